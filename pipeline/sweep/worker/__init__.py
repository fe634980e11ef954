"""The part of a sweep that runs wherever the executor puts a task: from graph numbers to encoded rows."""
