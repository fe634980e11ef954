"""The store on disk; docs/store.md describes its format. ``writer`` is the only module that changes one."""
