# shellcheck shell=bash
# The throughput model: uniform random writes on one 256 MiB SLC chip, in steady state.

experiment_model() {
	local fill mib=32 rate model
	tsv "file, % of raw size" "measured, MB/s" "model, MB/s" share >"$DATA"
	for fill in 10 20 30 40 50 60 70 80 90; do
		aged_image 256 $fill $((fill < 80 ? 256 : 128)) --devices 1 >/dev/null
		mount_image --clock virtual
		workload randwrite 8 2 >/dev/null
		rate=$(flash_rate $((mib * MIB)) workload randwrite $mib 3)
		unmount
		model=$(bounded mafs-counts --value model/$fill)
		tsv $fill "$(fixed 2 "$rate")" "$(fixed 2 "$model")" "$(fixed 0 "100 * $rate / $model")%"
	done >>"$DATA"
	cut -f 1-3 "$DATA" | sed '1s/, MB\/s//g' >"$DATA.plot"
	plot "$PLOT" "$DATA.plot" "Random writes in steady state" "file, % of raw size" MB/s
	cat "$DATA"
}
