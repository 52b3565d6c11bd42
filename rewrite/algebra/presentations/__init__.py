"""What the rules of an algebra say beyond products: inverses, and a bound on the degree."""
