"""Between a network and its tables, for every format that is made of tables."""
