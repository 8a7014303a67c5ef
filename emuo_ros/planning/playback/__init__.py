"""Routes and powers that keep players fed."""
