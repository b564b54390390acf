"""Ways to plan and control a plant besides the models, and the room for a user's own."""
