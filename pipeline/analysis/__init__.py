"""Statistics of a store, computed out of core: Arrow reduces one chunk of whole graphs at a time."""
