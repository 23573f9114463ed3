"""The book's widgets, and the recipes that say what each one computes and draws."""
