// Appended to a report by test_report_browser.sh: uses every control, and writes what it then sees.

function isPainted(canvas) {
	const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
	return data.some((red, i) => i % 4 === 0 && Math.abs(red - data[i + 2]) > 60);
}

function zoom(plot) {
	const { left, top } = plot.getBoundingClientRect(), before = plot.firstChild.toDataURL();
	for (const [type, offset] of [['pointerdown', 100], ['pointermove', 200], ['pointerup', 200]])
		plot.dispatchEvent(new PointerEvent(type, { clientX: left + offset, clientY: top + offset }));
	if (plot.firstChild.toDataURL() === before)
		console.error('dragging did not zoom');
}

const seen = [
	document.body.innerText,
	`painted charts: ${[...document.querySelectorAll('canvas')].filter(isPainted).length}`,
];
const firstPlot = JSON.parse(document.getElementById('data').textContent).runs[0].plot, cells = [];
forEachCell(firstPlot, (column, row, kind) =>
	cells.push(`page ${firstPlot.first_page + row} ${KINDS[kind].key}`));
seen.push(`cells: ${cells.slice(0, 3).join(', ')}`);

zoom(document.querySelector('.zoomable'));
[...document.querySelectorAll('button, input')].reverse().forEach(control => control.click());
document.body.append(Object.assign(element('pre', seen.join('\n')), { id: 'seen' }));
console.log('driver finished');
