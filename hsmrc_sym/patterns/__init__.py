"""Rules that rewrite a tree, and faster answers for the trees that have them."""
