"""From stamped values to intervals, and from those to days or bills."""
