"""The formats of resting ECG machines: DICOM waveforms and HL7 aECG."""
