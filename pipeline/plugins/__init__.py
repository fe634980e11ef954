"""Users' own functions: finding them by name, telling when they change, and sending them to other processes."""
