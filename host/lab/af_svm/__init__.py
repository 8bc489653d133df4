"""Hayes (2014): R detection in wavelet bands, and a two-stage SVM for atrial fibrillation."""
