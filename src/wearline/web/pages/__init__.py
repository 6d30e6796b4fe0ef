"""The pages, a module a topic. They are forms and links, which scripts only make smoother."""
