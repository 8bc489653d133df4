"""What both networks give for every 20 ms: five log-odds."""

OUTPUT_HZ = 50
P, QRS, AF, FLUTTER, NOISE = range(5)
OUTPUTS = 5
