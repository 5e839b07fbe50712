"""Pure decisions: best trim, plans and savings. No I/O and no clock."""
