"""What a user asks for, from the paths and figures that they give to the result."""
