// Lays out the page.

function describeFlash({ stats, trace }) {
	if (!stats)
		return 'From a Flashmon log.';
	const size = stats.devices * trace.chip_blocks * trace.block_pages * trace.page_size;
	return `${plural(stats.devices, `${stats.flash} chip`)}, ${bytes(size)} in all, with ` +
		`${bytes(trace.page_size)} pages, on the ${stats.clock} clock.`;
}

function runSections(run) {
	const failure = run.stats?.exit_status &&
		['The command failed,', `with exit status ${run.stats.exit_status}.`, true];
	return [
		section('Findings', describeFlash(run), findingList([failure, ...runFindings(run)]), tiles(run)),
		plotSection(run),
		activitySection(run),
		wearSection(run),
		causeSection(run),
		callSection(run),
		latencySection(run),
		processSection(run),
		fileSection(run),
		modelSection(run),
	].filter(Boolean);
}

function main() {
	const { title, version, runs } = JSON.parse(document.getElementById('data').textContent);
	const details = element('div');
	const paint = () => details.querySelectorAll('canvas').forEach(canvas => canvas.redraw());
	const show = index => {
		details.replaceChildren(...runSections(runs[index]));
		paint();
	};
	runs.forEach(run => { run.facts = factsOf(run); });
	document.title = `mafs report: ${title}`;
	document.getElementById('report').append(
		element('header', element('h1', 'What the flash went through'), element('p', element('code', title))),
		details,
		element('footer', `Made by mafs ${version}.`));
	if (runs.length > 1)
		details.before(comparisonSection(runs),
			element('div.controls', element('b', 'Details of'), choices(runs.map(run => run.label), 0, show)));
	else if (runs.length)
		show(0);
}

main();
