"""A store is a folder of Parquet files, in parts that never change. Each part has a record of the rows that it holds.

the format     ``paths``, ``tables`` (with ``arrow``), ``records``, ``provenance``
which rows     ``coverage``
writing        ``writer``, which alone changes a store, and the ``outbox`` that decides when
reading        ``snapshot`` checks the files; ``reading`` gives rows and graphs; ``describing`` puts settings in words
checking rows  ``verification``, ``constant_plug_ins``
"""
