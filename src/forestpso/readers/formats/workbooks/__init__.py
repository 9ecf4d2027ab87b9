"""Workbooks. Calamine reads their values; a module for each format finds what it leaves out."""
