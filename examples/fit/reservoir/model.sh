#!/bin/sh
# A leaky reservoir that stands for your own simulator. Its level h follows
#
#   dh/dt = inflow - leak * h^power
#
# It reads inputs.csv, and writes to outputs.csv the level on days 1 to 8, which is
# measured, and on day 30, which is the forecast.
LC_ALL=C awk -F, '
NR == 1 { for (j = 1; j <= NF; j++) column[$j] = j }
NR == 2 {
	inflow = $column["inflow"]; leak = $column["leak"]; power = $column["power"]
	h = 1
	for (day = 1; day <= 30; day++) {
		for (step = 0; step < 50; step++) h += (inflow - leak * h ^ power) / 50
		if (day <= 8) { names = names "day" day ","; values = values sprintf("%.10g,", h) }
	}
	printf "%sforecast\n%s%.10g\n", names, values, h
}' inputs.csv >outputs.csv
