"""The measurements behind the claims. Each draws its own tables and plots, and gives no verdict."""
