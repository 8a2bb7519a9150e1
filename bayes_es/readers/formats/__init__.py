"""The named formats: what the general rules cannot know about them."""
