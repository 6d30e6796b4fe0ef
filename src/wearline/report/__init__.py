"""The main job: chooses and composes the analyses that the data allows."""
