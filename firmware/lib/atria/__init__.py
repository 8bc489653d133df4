"""P waves, marked whether or not a QRS complex follows, by a small convolutional network."""
