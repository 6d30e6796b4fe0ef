"""The workbench: pages and a JSON API over one workspace."""
