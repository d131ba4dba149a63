# A panel for each flash type and kind of write. Columns: flash, KiB, chips, and the three rates.
set terminal svg size 900,720 font "sans-serif,12" background "white" noenhanced
set multiplot layout 3,3 title "O_SYNC writes: MB/s of flash time against record size"
set logscale x 2
set xrange [3:20000]
set xtics ("4K" 4, "64K" 64, "1M" 1024, "16M" 16384)
set key inside left top noautotitle samplen 1 font ",10"
do for [flash in "slc mlc tlc"] {
	do for [kind = 1:3] {
		set title flash . ", " . word("sequential rewrite random", kind)
		plot for [i = 1:3] sprintf("< awk '$1 == \"%s\" && $3 == %d' %s", flash, 2**(i - 1), data) \
			using 2:(column(3 + kind)) with linespoints linetype i \
			title word("'1 chip' '2 chips' '4 chips'", i)
		unset key
	}
}
unset multiplot
