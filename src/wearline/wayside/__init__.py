"""Detector readings to a Result.

Readings are scanned in chunks into compact scratch files. Trains are followed on the small table
of passes, and wheels are then judged in partitions of whole trains, so no train is ever cut.
"""
