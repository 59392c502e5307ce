"""The small lattices that training runs on, and the pictures that it takes of them."""
