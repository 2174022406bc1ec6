"""What people look at: tables, figures and the page. Nothing here computes an estimate."""
