// Numbers as words, and the names and colours of operations and causes.

const KINDS = [
	{ key: 'read', count: 'reads', title: 'Page reads', colour: '#1f86d0' },
	{ key: 'program', count: 'programs', title: 'Page programs', colour: '#f09a1a' },
	{ key: 'erase', count: 'erases', title: 'Block erases', colour: '#a01a58' },
];

const CAUSES = {
	data: ['Data', 'the contents of files'],
	journal: ['Journal', 'records of changes, with small writes inside them'],
	index: ['Index', 'the tree that finds files'],
	cleaning: ['Cleaning', 'moving live data so that blocks can be erased'],
	wear_levelling: ['Wear levelling', 'moving idle data off little-worn blocks'],
	scrubbing: ['Scrubbing', 'rewriting pages that have bit errors'],
	parity: ['Parity', 'redundancy against the loss of a chip'],
	padding: ['Padding', 'filler that makes earlier pages safe'],
	recovery: ['Recovery', 'repairs after a power cut or a failed block'],
};

const sum = values => values.reduce((a, b) => a + b, 0);
const highest = (items, score) => items.reduce((a, b) => (score(b) > score(a) ? b : a));
const count = n => Math.round(n).toLocaleString('en-US');
const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? '' : 's'}`;
const digits = n => n.toLocaleString('en-US', { maximumSignificantDigits: 3 });
const times = n => `${n.toFixed(2)}×`;

function percent(share) {
	return share > 0 && share < 0.005 ? '<1%' : `${Math.round(100 * share)}%`;
}

function scaled(value, steps) {
	const [size, unit] = steps.filter(([least], i) => !i || value >= least).pop();
	return `${digits(value / size)} ${unit}`;
}

const bytes = n =>
	scaled(n, [[1, 'B'], [2 ** 10, 'KiB'], [2 ** 20, 'MiB'], [2 ** 30, 'GiB'], [2 ** 40, 'TiB']]);
const duration = us => scaled(us, [[1, 'µs'], [1e3, 'ms'], [1e6, 's'], [6e7, 'min'], [3.6e9, 'h']]);
const years = n =>
	scaled(n * 8766, [[1 / 60, 'minutes'], [1, 'hours'], [24, 'days'], [8766, 'years']]);

// About `wanted` round values from `low` to `high`, none closer than `least`.
function ticks(low, high, wanted, least = 0) {
	const rough = Math.max((high - low) / wanted, least);
	const power = 10 ** Math.floor(Math.log10(rough));
	const step = power * [1, 2, 5, 10].find(m => m * power >= rough * 0.999);
	const first = Math.ceil(low / step);
	return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}
