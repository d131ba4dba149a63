# The look of every plot. The colours stay apart for colour-blind readers.
set terminal svg size 720,400 font "sans-serif,13" background "white" noenhanced
set datafile separator "\t"
set datafile missing "-"
set key autotitle columnheader outside right top Left reverse
set border 3 linecolor "#555555"
set tics nomirror
set grid ytics linetype 1 linewidth 0.5 linecolor "#dddddd"
set yrange [0:*]
set style fill solid 0.9 noborder
set linetype 1 linecolor "#0072b2" linewidth 2 pointtype 7 pointsize 0.6
set linetype 2 linecolor "#d55e00" linewidth 2 pointtype 5 pointsize 0.6
set linetype 3 linecolor "#009e73" linewidth 2 pointtype 9 pointsize 0.7
set linetype 4 linecolor "#cc79a7" linewidth 2 pointtype 13 pointsize 0.7
set linetype 5 linecolor "#e69f00" linewidth 2 pointtype 11 pointsize 0.7
set linetype 6 linecolor "#56b4e9" linewidth 2 pointtype 15 pointsize 0.6
set linetype cycle 6
