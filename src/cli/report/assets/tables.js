// The sections that are tables.

function tiles({ stats, facts }) {
	const tile = (value, title) => element('div', element('b', value), element('span', title));
	return element('div.tiles',
		tile(duration(facts.elapsedUs), 'of activity'),
		stats?.user && [tile(bytes(facts.written), 'written to files'),
			tile(bytes(facts.read), 'read from files')],
		KINDS.map(kind => tile(count(facts.ops[kind.count]), kind.title.toLowerCase())),
		facts.amplification > 0 && tile(times(facts.amplification), 'write amplification'));
}

function causeSection({ facts, trace }) {
	if (!facts.causes || !facts.ops.programs)
		return null;
	const cells = (title, ops) => [title, count(ops.reads), count(ops.erases),
		bar(count(ops.programs), ops.programs / facts.ops.programs),
		facts.written ? times(ops.programs * trace.page_size / facts.written) : '–'];
	const rows = Object.entries(CAUSES)
		.filter(([key]) => KINDS.some(kind => facts.causes[key][kind.count]))
		.map(([key, [title, meaning]]) =>
			cells(element('span', title, element('small', meaning)), facts.causes[key]));
	return section('Write amplification by cause',
		'Amplification is the bytes programmed for each byte written to a file. The parts add up to the total.',
		table(['Cause', 'Reads', 'Erases', 'Programs', 'Amplification'], rows, cells('Total', facts.ops)));
}

const PERCENTILES = { p50_us: 'Median', p90_us: '90%', p99_us: '99%', p999_us: '99.9%', max_us: 'Worst' };

function callSection({ stats }) {
	const rows = Object.entries(stats?.calls ?? {}).map(([name, call]) =>
		[name, count(call.count), ...Object.keys(PERCENTILES).map(mark => duration(call[mark]))]);
	if (!rows.length)
		return null;
	return section('Latency of calls',
		`From the kernel's request to its answer, in ${stats.clock === 'virtual' ? 'model' : 'real'} time. ` +
			"Calls that the kernel's caches answer are not seen.",
		table(['Call', 'Count', ...Object.values(PERCENTILES)], rows));
}

function latencySection({ trace, assumed }) {
	const kinds = KINDS.filter(kind => trace.ops[kind.count]);
	if (assumed?.timing || !kinds.length)
		return null;
	const delays = { queued: 'in the queue', service: 'on the chip', response: 'in all' };
	const rows = kinds.flatMap(({ key }) => Object.entries(delays).map(([delay, words]) =>
		[`${key}, ${words}`, ...Object.keys(PERCENTILES).map(mark => duration(trace.latency[key][delay][mark]))]
			.map(text => (delay === 'response' ? element('b', text) : text))));
	return section('Latency of flash operations',
		'The 99% column is the time that only one operation in a hundred exceeded. Buffered writes queue without delaying their process.',
		table(['Operation', ...Object.values(PERCENTILES)], rows));
}

function usageSection(title, note, heading, rows, { stats, trace }) {
	if (!rows.length)
		return null;
	const rest = Object.fromEntries(KINDS.map(({ count: key }) =>
		[key, trace.ops[key] - sum(rows.map(row => row[key]))]));
	const all = Object.values(rest).some(n => n > 0) ? [...rows, { ...rest, name: 'all others' }] : rows;
	const cells = row => [row.name,
		...stats?.user ? [row.bytes_written === undefined ? '' : bytes(row.bytes_written)] : [],
		count(row.reads), count(row.erases),
		bar(count(row.programs), row.programs / Math.max(trace.ops.programs, 1))];
	return section(title, note,
		table([heading, ...stats?.user ? ['Written'] : [], 'Reads', 'Erases', 'Programs'], all.map(cells)));
}

const processSection = run => usageSection('Top processes',
	run.stats && (run.stats.causes ?
		"Buffered writes count for whoever made them. (mafs) is the file system's own work." :
		'An operation counts for the thread that did it, so write-back counts for a kworker.'),
	'Process', run.trace.processes, run);

const fileSection = run => run.stats?.causes && usageSection('Top files',
	'A directory stands for creating, deleting and finding its files. (no file) is shared work.',
	'File', run.trace.files, run);

function comparisonSection(runs) {
	const speed = run => run.stats.speed_up ?? 0;
	const best = Math.max(...runs.map(speed));
	const life = ({ years: left, too_short: tooShort }) =>
		(left === null ? '–' : tooShort ? 'run too short' : years(left));
	const rows = runs.map(run => [run.label, duration(run.facts.elapsedUs),
		run.stats.user ? digits(run.stats.mb_per_s ?? 0) : '–',
		speed(run) ? bar(times(speed(run)), speed(run) / best) : '–', percent(run.facts.busy),
		...KINDS.map(kind => count(run.facts.ops[kind.count])),
		run.facts.amplification ? times(run.facts.amplification) : '–', life(run.facts.lifetime ?? { years: null })]);
	return section('The runs compared', null, findingList(comparisonFindings(runs)),
		table(['Run', 'Time', 'MB/s', 'Speed-up', 'Chips busy', 'Reads', 'Programs', 'Erases',
			'Amplification', 'Lifetime'], rows));
}
