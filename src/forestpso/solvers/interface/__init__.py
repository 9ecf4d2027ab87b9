"""`Search` and `Plan`: what a method that is one function works with."""
