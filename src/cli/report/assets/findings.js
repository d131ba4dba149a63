// What the figures mean, in plain words. Each function gives [headline, detail, isWarning] or null.

const ADVICE = {
	journal: 'Each fsync costs at least a page, however little it saves: sync less often.',
	index: 'Many files or scattered blocks changed: a larger --cache or --commit gathers them.',
	cleaning: 'The fuller the flash, the more is moved: keep more free, or write sequentially.',
	padding: 'Each fsync must close its stripe or page pair: sync less often.',
	parity: 'That is the price of surviving a dead chip; more chips make it smaller.',
};

function findWriter({ trace, facts }) {
	const share = row => percent(row.programs / trace.ops.programs);
	const process = trace.processes[0];
	const file = trace.files?.find(row => row.name.includes('/') && row.programs);
	if (!trace.ops.programs)
		return facts.ops.programs ? null : ['Nothing was written to the flash.',
			`It saw ${plural(facts.ops.reads, 'page read')} and ${plural(facts.ops.erases, 'erase')}.`];
	if (process.name === '(unnamed)')
		return [`${plural(trace.ops.programs, 'page')} programmed.`, 'The log does not name processes.'];
	const who = process.name === '(mafs)' ? "The file system's own work" : process.name;
	return [`${who} wears the flash most:`,
		`${share(process)} of the ${plural(trace.ops.programs, 'page')} programmed.` +
		(file ? ` The busiest file is ${file.name}, with ${share(file)}.` : '')];
}

function findAmplification({ facts }) {
	if (!facts.amplification)
		return null;
	const headline = `Each byte written cost ${facts.amplification.toFixed(2)} bytes of flash.`;
	const detail = `${bytes(facts.written)} written to files became ${bytes(facts.programmed)}.`;
	const warning = facts.amplification >= 2;
	if (!facts.causes)
		return [headline, detail, warning];
	const share = key => facts.causes[key].programs / facts.ops.programs;
	const worst = highest(Object.keys(CAUSES).filter(key => key !== 'data'), share);
	if (facts.amplification < 0.98)
		return [headline, `${detail} The rest was compressed, overwritten or is still in the cache.`];
	if (share(worst) >= 0.1)
		return [headline,
			`${detail} ${CAUSES[worst][0]} took ${percent(share(worst))} of that. ${ADVICE[worst] ?? ''}`, warning];
	return [headline, `${detail} ${facts.amplification < 1.25 ? 'There is little to save.' :
		'Small changes rewrite whole pages: write in larger pieces.'}`, warning];
}

function findLifetime({ facts, assumed }) {
	if (!facts.lifetime || facts.lifetime.years === null)
		return null;
	const [, headline, detail] = facts.lifetime.text.match(/^(.*?[:,]) (.*)$/);
	if (facts.lifetime.too_short)
		return [`The lifetime is ${headline}`, `${detail}.`];
	return [`The flash is ${headline}`,
		`${detail}.${assumed ? ' That counts all that is programmed, not only file data.' : ''}`,
		facts.lifetime.years < 5];
}

function findLimit({ stats, facts }) {
	if (!stats || !facts.ops.programs && !facts.read)
		return null;
	const working = stats.model_us / facts.elapsedUs;
	if (stats.host_limited)
		return ['The flash is not the limit:',
			`it was idle for ${percent(1 - working)} of the working time, which went to the application or the host.`];
	if (stats.bus_limited)
		return ['The bus sets the speed:',
			`it carried pages for ${percent(Math.max(...stats.buses.map(bus => bus.busy_share)))} of the working time. ` +
			(stats.channels < stats.devices ? 'More channels would help, and more chips would not.' :
				'A faster or wider bus would help.')];
	if (facts.busy < 0.75 * working)
		return ['The chips take turns:',
			`while the flash worked, each was busy only ${percent(facts.busy / working)} of the time. ` +
			'Larger or concurrent requests would use them together.'];
	// The virtual clock counts nothing but flash time, so it cannot tell.
	return stats.clock === 'virtual' || working < 0.75 ? null : ['The flash sets the speed:',
		`it was busy for ${percent(working)} of the working time. More or faster chips would help.`];
}

function findSlowReads({ facts, trace }) {
	const { queued, service } = trace.latency.read;
	if (!facts.read || !trace.ops.programs || queued.p99_us < 20 * service.p50_us || queued.p99_us < 1000)
		return null;
	return ['Some reads queue for long:',
		`one in a hundred waited ${duration(queued.p99_us)} or more for its chip; ` +
		`the read itself takes ${duration(service.p50_us)}.`];
}

function findUnevenWear({ stats }) {
	if (!stats || stats.wear.mean < 20 || stats.wear.max < 1.5 * stats.wear.mean)
		return null;
	return ['Wear is uneven:',
		`the most worn block has ${count(stats.wear.max)} erases, the mean ${count(stats.wear.mean)}.`, true];
}

function findRecovery({ stats }) {
	return stats?.mount.recovered ? ['The mount recovered from a power cut,',
		`in ${plural(stats.mount.reads, 'read')} and ${duration(stats.mount.model_us)}.`] : null;
}

function findGaps({ stats, trace, facts }) {
	if (!stats)
		return null;
	const all = ops => ops.reads + ops.programs + ops.erases;
	if (!all(trace.ops))
		return ['Nothing was traced.', 'Tracing was off, reset or filtered, so there are totals only.', true];
	if (all(trace.ops) < 0.99 * all(facts.ops))
		return [`Only ${percent(all(trace.ops) / all(facts.ops))} of the operations were traced.`,
			'Tracing was stopped, reset or filtered. The charts, processes and files show that part.', true];
	return null;
}

function findDrops({ stats, trace }) {
	return stats && trace.ring.dropped ? [`The time charts lack the first ${plural(trace.ring.dropped, 'operation')}.`,
		'The totals have them. A larger --trace-events keeps more.', true] : null;
}

function findAssumptions({ assumed, trace }) {
	return assumed && ['A log does not describe its chip.',
		`This report assumes ${assumed.flash} (${bytes(trace.page_size)} pages, ${trace.block_pages} to a ` +
		`block) and a partition of ${bytes(assumed.bytes)}. --flash and --size change that.`, true];
}

const runFindings = run =>
	[findWriter, findAmplification, findLifetime, findLimit, findSlowReads, findUnevenWear,
		findRecovery, findGaps, findDrops, findAssumptions].map(find => find(run));

function comparisonFindings(runs) {
	const failed = runs.filter(run => run.stats.exit_status);
	const good = runs.filter(run => !run.stats.exit_status && run.stats.speed_up);
	const findings = failed.map(run => [`The command failed on ${run.label},`,
		`with exit status ${run.stats.exit_status}.`, true]);
	if (good.length < 2)
		return findings;
	const fastest = highest(good, run => run.stats.speed_up);
	const slowest = highest(good, run => -run.stats.speed_up);
	const speedUp = fastest.stats.speed_up / slowest.stats.speed_up;
	findings.push(speedUp < 1.05 ? ['All are equally fast,', 'to within 5%.'] :
		[`Fastest: ${fastest.label},`, `${times(speedUp)} the speed of ${slowest.label}.`]);
	const least = highest(good, run => -run.facts.programmed);
	const most = highest(good, run => run.facts.programmed);
	if (most.facts.programmed)
		findings.push(least.facts.programmed > 0.95 * most.facts.programmed ?
			['All program the same amount,', 'to within 5%.'] :
			[`Least programmed: ${least.label},`,
				`${percent(1 - least.facts.programmed / most.facts.programmed)} fewer bytes than ${most.label}.`]);
	return findings;
}

const findingList = findings => element('ul.findings', findings.filter(Boolean).map(
	([headline, detail, warning]) =>
		element(warning ? 'li.warning' : 'li', element('b', headline), ' ', detail)));
