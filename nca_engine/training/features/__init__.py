"""The pretrained networks through which losses compare pictures."""
