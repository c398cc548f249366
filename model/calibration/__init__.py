"""Line resistances, worked back from what is published."""
