"""From configs to rows: ``config`` checks them, ``schedule`` cuts the missing work into tasks, ``task`` does one."""
