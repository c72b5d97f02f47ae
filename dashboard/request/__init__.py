"""What a user asks for: how it is declared, and the work that it sets off."""
