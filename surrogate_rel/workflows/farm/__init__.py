"""Jobs on a farm: layouts, sector management and the remaining life."""
