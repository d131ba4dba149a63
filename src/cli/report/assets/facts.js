// The figures that findings, tables and charts share, worked out once for each run.

function factsOf(run) {
	// Another file system gives null for what it cannot tell.
	const { stats, trace } = run;
	const ops = stats ? stats.ops : trace.ops;
	const facts = {
		ops,
		chips: stats ? stats.devices : 1,
		programmed: ops.programs * trace.page_size,
		causes: stats ? stats.causes : run.assumed.timing ? null : trace.causes,
		lifetime: stats ? stats.lifetime : run.assumed.lifetime,
		elapsedUs: trace.last_us - trace.first_us,
	};
	if (!stats)
		return facts;
	const written = stats.user?.bytes_written;
	const elapsedUs = stats.span_us;
	return {
		...facts,
		written,
		read: stats.user?.bytes_read,
		elapsedUs,
		amplification: written ? facts.programmed / written : null,
		busy: elapsedUs ? sum(stats.chips.map(chip => chip.busy_us)) / facts.chips / elapsedUs : 0,
		fill: stats.space?.log_bytes ? stats.space.used_bytes / stats.space.log_bytes : null,
		// Bytes a microsecond are megabytes a second.
		flashRate: stats.model_us ? written / stats.model_us : 0,
	};
}

const axisSeconds = run => [0, run.span_ns / 1e9];

function timeTitle(run) {
	const clock = run.stats?.clock === 'virtual' ? 'model time' : 'time';
	return `${clock} from the first operation shown (seconds)`;
}
