// Chip activity, the wear map and the throughput model.

function drawLane(context, area, kinds, top, height) {
	const slices = kinds[0].length;
	const edge = slice => Math.round(area.left + (area.right - area.left) * slice / slices);
	box(context, '#0000000d', area.left, top, area.right - area.left, height);
	for (let slice = 0; slice < slices; slice++) {
		let used = 0;
		kinds.forEach((busy, kind) => {
			const tall = Math.min(height * busy[slice] / 1000, height - used);
			used += tall;
			box(context, KINDS[kind].colour, edge(slice), top + height - used,
				edge(slice + 1) - edge(slice), tall);
		});
	}
}

function activitySection(run) {
	if (!run.activity)
		return null;
	const chips = run.activity.length / KINDS.length, lane = chips > 4 ? 22 : chips > 1 ? 40 : 80;
	const canvas = chart('Busy share of each chip over time', chips * lane + 48, (context, width, height) => {
		const area = frame(width, height, axisSeconds(run), [0, 1]);
		drawXAxis(context, area, timeTitle(run));
		for (let chip = 0; chip < chips; chip++) {
			const kinds = run.activity.slice(chip * KINDS.length, (chip + 1) * KINDS.length);
			const top = area.top + chip * lane, middle = top + (lane - 4) / 2;
			drawLane(context, area, kinds, top, lane - 4);
			label(context, `chip ${chip}`, area.left - 8, middle, 'right', INK);
		}
	});
	return section('How busy the chips were',
		'A full lane is a chip that never rests; grey is idle.' +
		(run.assumed?.timing ? ` The log has no durations, so these are those of ${run.assumed.flash}.` : ''),
		element('div.controls', KINDS.map(kind => element('span', swatch(kind.colour), kind.title))),
		canvas);
}

const heat = share => `hsl(${48 - 60 * share} 90% ${80 - 50 * share}%)`;

// Each chip is a band of rows, which are read like lines of text.
function wearLayout(wear, chips) {
	const columns = Math.min(wear.chip_cells, wear.chip_cells * chips > 1024 ? 128 : 64);
	const rows = Math.ceil(wear.chip_cells / columns), cellHeight = rows * chips > 16 ? 8 : 14;
	return { columns, cellHeight, band: Math.max(rows * cellHeight, 14) + 6, left: 68 };
}

function wearSection(run) {
	const { wear } = run, chips = wear.layers[0].length / wear.chip_cells;
	const titles = [...KINDS.map(kind => kind.title), 'Erases over the whole life'];
	const { columns, cellHeight, band, left } = wearLayout(wear, chips);
	const legend = element('span');
	let values, most, cellWidth;
	const canvas = chart('Wear of each block', chips * band, (context, width) => {
		cellWidth = (width - 24 - left) / columns;
		values.forEach((value, i) => {
			const chip = Math.floor(i / wear.chip_cells), cell = i % wear.chip_cells;
			box(context, value ? heat(value / most) : GRID, left + cell % columns * cellWidth,
				chip * band + Math.floor(cell / columns) * cellHeight, cellWidth - 1, cellHeight - 1);
			if (!cell)
				label(context, `chip ${chip}`, left - 8, (chip + 0.5) * band - 3, 'right', INK);
		});
	});
	canvas.addEventListener('pointermove', ({ offsetX, offsetY }) => {
		const chip = Math.floor(offsetY / band), column = Math.floor((offsetX - left) / cellWidth);
		const cell = Math.floor(offsetY % band / cellHeight) * columns + column;
		canvas.title = column < 0 || column >= columns || cell >= wear.chip_cells ? '' :
			`chip ${chip}, block ${wear.first_block + cell * wear.group}: ` +
			count(values[chip * wear.chip_cells + cell] ?? 0);
	});
	// On fresh flash nearly nothing is erased, and the programs show the wear to come.
	const used = layer => wear.layers[layer]?.filter(Boolean).length ?? 0;
	const telling = [3, 2, 1].find(layer => used(layer) > used(1) / 2) ?? 0;
	const buttons = choices(titles.slice(0, wear.layers.length), telling, layer => {
		values = wear.layers[layer];
		// A single erase should not look like a worn block.
		most = Math.max(...values, 10);
		const ramp = `linear-gradient(to right, ${[0, 0.5, 1].map(heat).join()})`;
		legend.replaceChildren(swatch(GRID), 'none', '\u2003 1',
			styled(element('i.ramp'), { background: ramp }), count(most));
		canvas.redraw();
	});
	return section('Wear map',
		(wear.group > 1 ? `Each cell shows the highest of ${wear.group} neighbouring blocks` :
			'Each cell is an erase block') +
		`, in reading order from block ${count(wear.first_block)}. An even colour is even wear.` +
		(run.stats ? ' Spare blocks, at the end, stay grey.' : ''),
		element('div.controls', buttons, legend), canvas);
}

function drawModel(context, area, curve, expected, facts) {
	drawXAxis(context, area, 'fill (%)');
	drawYAxis(context, area, 'MB/s written');
	context.beginPath();
	curve.forEach((rate, fill) => context.lineTo(area.x(fill), area.y(rate)));
	context.strokeStyle = KINDS[0].colour;
	context.lineWidth = 2;
	context.stroke();
	const x = area.x(100 * facts.fill), y = area.y(facts.flashRate);
	// The label keeps clear of the curve, which falls to the right, and of the edges.
	const leftward = facts.fill > 0.85 || (facts.fill > 0.15 && facts.flashRate < expected);
	context.beginPath();
	context.arc(x, y, 5, 0, 2 * Math.PI);
	context.fillStyle = KINDS[2].colour;
	context.fill();
	label(context, `this run: ${digits(facts.flashRate)} MB/s`, x + (leftward ? -9 : 9),
		Math.min(y + (facts.flashRate < expected ? 8 : -8), area.bottom - 8), leftward ? 'right' : 'left', KINDS[2].colour);
}

function modelSection({ model, facts }) {
	if (!model || !facts.amplification || facts.fill === null)
		return null;
	const curve = model[0].map(kilobytes => kilobytes / 1e3);
	const expected = curve[Math.min(Math.round(100 * facts.fill), curve.length - 1)];
	const top = 1.1 * Math.max(curve[0], facts.flashRate);
	return section('Against the throughput model',
		`The curve is the most that uniform random writes sustain: ${digits(expected)} MB/s at this ` +
		`run's final fill of ${percent(facts.fill)}. The dot counts only time when the flash was busy. ` +
		'Sequential, skewed or compressible writes, and fresh flash, can lie above the curve.',
		chart('Write speed against fill', 250, (context, width, height) =>
			drawModel(context, frame(width, height, [0, 100], [0, top]), curve, expected, facts)));
}
