"""Methods for `timetabling`."""
