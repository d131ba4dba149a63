// The Flashmon plot: address against time, a dot for each operation.

// Calls visit(column, row, kind) for each marked cell. plot.c describes the encoding.
function forEachCell(plot, visit) {
	const MORE = '?'.charCodeAt(0), LAST = '_'.charCodeAt(0);
	for (let i = 0, cell = 0, weight = 1; i < plot.cells.length; i++) {
		const code = plot.cells.charCodeAt(i);
		cell += weight * (code - (code >= LAST ? LAST : MORE));
		weight = code >= LAST ? 1 : weight * 32;
		if (code >= LAST) {
			const place = Math.floor(cell / KINDS.length);
			visit(Math.floor(place / plot.rows), place % plot.rows, cell % KINDS.length);
		}
	}
}

// Erases are few and would be buried, so they are drawn larger and last.
function drawDots(context, area, run, shown) {
	const { plot } = run, blockPages = run.trace.block_pages;
	const width = Math.ceil(area.right - area.left) + 1, height = area.bottom - area.top + 1;
	const pixels = KINDS.map(() => new Uint8Array(width * height));
	let dots = 0;
	forEachCell(plot, (column, row, kind) => {
		const x = Math.round(area.x((column + 0.5) / plot.columns * run.span_ns / 1e9) - area.left);
		const page = plot.first_page + row * plot.pages / plot.rows;
		const y = Math.round(area.y(page / blockPages) - area.top);
		if (shown[kind] && x >= 0 && x < width && y >= 0 && y < height) {
			dots += 1 - pixels[kind][y * width + x];
			pixels[kind][y * width + x] = 1;
		}
	});
	KINDS.forEach(({ key, colour }, kind) => {
		const size = (dots < 3000 ? 3 : dots < 40000 ? 2 : 1) + (key === 'erase' ? 2 : 0);
		context.fillStyle = colour;
		for (let at = -1; (at = pixels[kind].indexOf(1, at + 1)) >= 0;)
			context.fillRect(area.left + at % width - (size >> 1),
				area.top + Math.floor(at / width) - (size >> 1), size, size);
	});
}

// Lets the user drag a rectangle over `holder`, and passes its corners in pixels to `select`.
function onDrag(holder, select) {
	const outline = element('div.selection');
	let start = null;
	const corners = event => {
		const { left, top } = holder.getBoundingClientRect();
		const here = [event.clientX - left, event.clientY - top], from = start ?? here;
		return [0, 1].map(i => [Math.min(from[i], here[i]), Math.max(from[i], here[i])]);
	};
	holder.addEventListener('pointerdown', event => { start = corners(event).map(([low]) => low); });
	holder.addEventListener('pointermove', event => {
		const [x, y] = corners(event);
		if (start)
			holder.append(styled(outline, { left: `${x[0]}px`, top: `${y[0]}px`,
				width: `${x[1] - x[0]}px`, height: `${y[1] - y[0]}px` }));
	});
	for (const name of ['pointerup', 'pointerleave'])
		holder.addEventListener(name, event => {
			const [x, y] = corners(event);
			start = null;
			outline.remove();
			if (x[1] - x[0] > 5 && y[1] - y[0] > 5)
				select(x, y);
		});
}

// The part of `range` that lies at these shares of its length, kept inside it and above `least`.
function narrowed([low, high], shares, least) {
	const [from, to] = shares.map(share => low + (high - low) * Math.min(Math.max(share, 0), 1));
	return [from, Math.max(to, from + least)];
}

function kindSwitches(shown, changed) {
	return KINDS.map((kind, i) => {
		const tick = Object.assign(element('input'), { type: 'checkbox', checked: true });
		tick.addEventListener('change', () => {
			shown[i] = tick.checked;
			changed();
		});
		return element('label', tick, ' ', swatch(kind.colour), kind.title);
	});
}

function plotSection(run) {
	const { plot, trace } = run;
	if (!plot)
		return null;
	const whole = [axisSeconds(run),
		[plot.first_page, plot.first_page + plot.pages].map(page => page / trace.block_pages)];
	const shown = KINDS.map(() => true), striped = run.facts.chips > 1;
	const zoomOut = Object.assign(element('button', 'Show all'), { disabled: true });
	let view = whole, area;
	const canvas = chart('Flash address against time', 340, (context, width, height) => {
		area = frame(width, height, ...view);
		drawXAxis(context, area, timeTitle(run));
		drawYAxis(context, area, striped ? 'block within its chip' : 'block', 1);
		drawDots(context, area, run, shown);
	});
	const holder = element('div.zoomable', canvas);
	const show = ranges => {
		view = ranges;
		zoomOut.disabled = view === whole;
		canvas.redraw();
	};
	onDrag(holder, (x, y) => show([
		narrowed(view[0], x.map(at => (at - area.left) / (area.right - area.left)),
			20 * whole[0][1] / plot.columns),
		narrowed(view[1], y.map(at => (area.bottom - at) / (area.bottom - area.top)).reverse(), 1)]));
	zoomOut.addEventListener('click', () => show(whole));
	return section('Where and when the flash was used',
		'A dot for each operation. A rising line is sequential access. Drag to zoom.' +
		(striped ? ' The chips are striped, so they are drawn over one another.' : ''),
		element('div.controls', kindSwitches(shown, canvas.redraw), zoomOut), holder);
}
