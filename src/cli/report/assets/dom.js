// Building blocks. Strings only ever become text nodes, so no name can turn into markup.

const INK = '#1c2430', MUTED = '#5a6675', GRID = '#e8ecf0';

// element('p.note', 'text', child, ...). Children that are null or false are left out.
function element(spec, ...children) {
	const [tag, className] = spec.split('.');
	const node = document.createElement(tag);
	if (className)
		node.className = className;
	node.append(...children.flat().filter(child => child || child === 0));
	return node;
}

function styled(node, style) {
	Object.assign(node.style, style);
	return node;
}

const section = (title, note, ...content) =>
	element('section', element('h2', title), note && element('p.note', note), ...content);
const swatch = colour => styled(element('i.swatch'), { background: colour });

function bar(text, share) {
	const fill = styled(element('i'), { width: `${100 * Math.min(share, 1)}%` });
	return element('span', text, element('span.bar', fill));
}

function table(headings, rows, total) {
	const row = (spec, tag, cells) => element(spec, cells.map(cell => element(tag, cell)));
	return element('div.scroll', element('table',
		row('tr', 'th', headings),
		rows.map(cells => row('tr', 'td', cells)),
		total && row('tr.total', 'td', total)));
}

// A row of buttons of which one is pressed. Calls choose(index) now and at each change.
function choices(titles, first, choose) {
	const buttons = titles.map(title => element('button', title));
	const press = index => {
		buttons.forEach((button, i) => button.setAttribute('aria-pressed', i === index));
		choose(index);
	};
	buttons.forEach((button, i) => button.addEventListener('click', () => press(i)));
	press(first);
	return element('div.choices', buttons);
}

// A canvas that calls paint(context, width, height) from redraw(), and when its width changes.
function chart(description, height, paint) {
	const canvas = styled(element('canvas'), { height: `${height}px` });
	let paintedWidth = 0;
	canvas.setAttribute('role', 'img');
	canvas.setAttribute('aria-label', description);
	canvas.redraw = () => {
		paintedWidth = canvas.clientWidth;
		if (!paintedWidth)
			return;
		canvas.width = Math.round(paintedWidth * devicePixelRatio);
		canvas.height = Math.round(height * devicePixelRatio);
		const context = canvas.getContext('2d');
		context.scale(devicePixelRatio, devicePixelRatio);
		context.font = '12px system-ui, sans-serif';
		context.textBaseline = 'middle';
		paint(context, paintedWidth, height);
	};
	new ResizeObserver(() => canvas.clientWidth !== paintedWidth && canvas.redraw()).observe(canvas);
	return canvas;
}

function label(context, text, x, y, align, colour = MUTED) {
	context.fillStyle = colour;
	context.textAlign = align;
	context.fillText(text, x, y);
}

function box(context, colour, x, y, width, height) {
	context.fillStyle = colour;
	context.fillRect(x, y, width, height);
}

// The plotting area of a canvas, and the mapping of values into it.
function frame(width, height, xRange, yRange) {
	const left = 68, top = 8, right = Math.max(width - 24, left + 1), bottom = height - 40;
	return {
		left, top, right, bottom, xRange, yRange,
		x: value => left + (right - left) * (value - xRange[0]) / (xRange[1] - xRange[0]),
		y: value => bottom - (bottom - top) * (value - yRange[0]) / (yRange[1] - yRange[0]),
	};
}

const tickText = value => value.toLocaleString('en-US', { maximumFractionDigits: 6 });

function drawXAxis(context, area, title) {
	for (const value of ticks(...area.xRange, Math.max((area.right - area.left) / 80, 2))) {
		box(context, GRID, Math.round(area.x(value)), area.top, 1, area.bottom - area.top + 4);
		label(context, tickText(value), area.x(value), area.bottom + 14, 'center');
	}
	label(context, title, (area.left + area.right) / 2, area.bottom + 32, 'center', INK);
}

function drawYAxis(context, area, title, least) {
	for (const value of ticks(...area.yRange, 7, least)) {
		box(context, GRID, area.left - 4, Math.round(area.y(value)), area.right - area.left + 4, 1);
		label(context, tickText(value), area.left - 8, area.y(value), 'right');
	}
	context.save();
	context.translate(8, (area.top + area.bottom) / 2);
	context.rotate(-Math.PI / 2);
	label(context, title, 0, 0, 'center', INK);
	context.restore();
}
