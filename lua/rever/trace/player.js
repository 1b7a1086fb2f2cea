// Plays the run that html.lua wrote into the page. All text from it goes in as text, never as HTML.
'use strict';

const ROW = 20;
const REGISTERS = [ 'CM', 'IP', 'DIP', 'SP', 'MP', 'RA', 'RB', 'RC' ];
const [IP, SP, TAPE] = [ 1, 3, 8 ];
const WORDS_SHOWN = 24;

const byId = id => document.getElementById(id);
const run = JSON.parse(byId('run').textContent);
const total = run.steps.length;
const number = value => value.toLocaleString('en-US');
const colour = name => getComputedStyle(document.documentElement).getPropertyValue(name);

function element(tag, className, ...children) {
    const node = document.createElement(tag);
    node.className = className;
    node.append(...children);
    return node;
}

// A step holds the values that it brings. Exchanging them with the state takes the step, and leaves
// it holding the values from before, so the same exchange takes it back.
const state = run.initial.slice();
const addresses = new Int32Array(total + 1);
let position = 0;

function exchange(step) {
    for (let i = 0; i < step.length; i += 2) {
        [state[step[i]], step[i + 1]] = [ step[i + 1], state[step[i]] ];
    }
}

function seek(target) {
    for (; position < target; addresses[++position] = state[IP]) {
        exchange(run.steps[position]);
    }
    while (position > target) {
        exchange(run.steps[--position]);
    }
}

const lineAt = address => (run.listing[address] || []).slice(2).join(':');

// A list that makes only the rows in view, so that any length scrolls smoothly.
function rowList(box, makeRow, onClick, onDraw) {
    const content = box.appendChild(element('div', ''));
    let count = 0;
    function draw() {
        const first = Math.floor(box.scrollTop / ROW);
        const last = Math.min(count, first + Math.ceil(box.clientHeight / ROW) + 1);
        content.replaceChildren();
        for (let index = first; index < last; index++) {
            const row = content.appendChild(makeRow(index));
            row.style.top = `${index * ROW}px`;
            row.onclick = () => onClick(index);
        }
        onDraw();
    }
    box.onscroll = draw;
    return (rows, focus) => {
        count = rows;
        content.style.height = `${rows * ROW}px`;
        const offset = focus * ROW - box.scrollTop;
        if (focus >= 0 && (offset < ROW || offset > box.clientHeight - 3 * ROW)) {
            box.scrollTop = focus * ROW - box.clientHeight / 2;
        }
        draw();
    };
}

function context2d(canvas) {
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const context = canvas.getContext('2d');
    context.scale(devicePixelRatio, devicePixelRatio);
    return context;
}

// The jump that control is at, or in the middle of, is drawn heavier. A call is dashed.
function drawArcs() {
    const canvas = byId('arcs');
    const context = context2d(canvas);
    const [accent, faint] = [ colour('--accent'), colour('--faint') ];
    const y = address => (address + 0.5) * ROW - byId('listing').scrollTop;
    const edge = canvas.clientWidth - 2;
    const visible = address => y(address) > -ROW && y(address) < canvas.clientHeight + ROW;
    for (const [from, to] of run.jumps) {
        const isCall = run.listing[to][0] === 'Subr';
        const active = from === state[IP] || (to === state[IP] && from === to - state[IP + 1]);
        const spans = (y(from) < 0) !== (y(to) < 0);
        if (!visible(from) && !((visible(to) || spans) && (!isCall || active))) {
            continue;
        }
        const left = edge - Math.min(edge - 6, 5.5 * Math.log2(Math.abs(to - from)));
        const bend = Math.min(24, Math.abs(y(to) - y(from)) / 2) * Math.sign(to - from);
        context.strokeStyle = context.fillStyle = active ? accent : faint;
        context.lineWidth = active ? 2.5 : 1.2;
        context.setLineDash(isCall ? [ 4, 3 ] : []);
        context.beginPath();
        context.moveTo(edge, y(from));
        context.quadraticCurveTo(left, y(from), left, y(from) + bend);
        context.lineTo(left, y(to) - bend);
        context.quadraticCurveTo(left, y(to), edge - 5, y(to));
        context.stroke();
        context.fill(new Path2D(`M${edge} ${y(to)} l-7 -4 v8 z`));
    }
}

function drawPlot() {
    const canvas = byId('plot');
    const context = context2d(canvas);
    const [width, height] = [ canvas.clientWidth, canvas.clientHeight ];
    const highest =
        Math.max(1, Math.min(run.listing.length, addresses.reduce((a, b) => Math.max(a, b))));
    const size = Math.max(1, Math.min(3, width / (total + 1)));
    context.fillStyle = colour('--accent');
    context.globalAlpha = total > 20000 ? 0.3 : 0.9;
    addresses.forEach((address, step) => {
        context.fillRect(step / Math.max(total, 1) * (width - size),
                         6 + address / highest * (height - 14), size, size);
    });
}

let shownFile = 0;

// Go on to the next step that satisfies a test, round the end if need be.
function goToNext(test) {
    for (let ahead = 1; ahead <= total + 1; ahead++) {
        if (test(addresses[(position + ahead) % (total + 1)])) {
            return show((position + ahead) % (total + 1));
        }
    }
}

const showSource = rowList(byId('source'), index => {
    const [, code, comment] =
        /^((?:"[^"]*"|'.'|[^;\/]|\/(?!\/))*)(.*)$/s.exec(run.files[shownFile].lines[index]);
    const current = lineAt(state[IP]) === `${shownFile}:${index + 1}`;
    return element('div', current ? 'row current' : 'row', element('span', 'number', index + 1),
                   code, element('span', 'comment', comment));
}, index => goToNext(address => lineAt(address) === `${shownFile}:${index + 1}`), () => {});

const showListing = rowList(byId('listing'), address => {
    const [text, label] = run.listing[address];
    const kind = address === state[IP]                   ? 'current'
                 : lineAt(address) === lineAt(state[IP]) ? 'related'
                                                         : '';
    return element('div', `row ${kind} ${text === 'Nop' ? 'gap' : ''}`,
                   element('span', 'number', address), element('span', 'text', text),
                   element('span', 'label', label));
}, wanted => goToNext(address => address === wanted), drawArcs);

function showState(before) {
    const word = slot =>
        element('span', slot in state && state[slot] !== before[slot] ? 'word changed' : 'word',
                state[slot] ?? 0);
    const named = (name, content) => [element('span', 'name', name), content];
    const fill = (id, nodes) =>
        byId(id).replaceChildren(...nodes.length ? nodes : [ element('span', 'empty', 'none') ]);
    const some = (count, slotOf) =>
        Array.from({length : Math.max(0, Math.min(count, WORDS_SHOWN))}, (_, i) => word(slotOf(i)));

    fill('registers', [ 5, 1, 6, 2, 7, 3, 4, 0 ].map(
                          slot => element('div', '', ...named(REGISTERS[slot], word(slot)))));
    fill('variables', run.variables.map(({name, size, slot, shown}) => {
        const words = Array.from({length : shown}, (_, i) => word(slot + i));
        const more = size > shown ? [ `and ${number(size - shown)} more` ] : [];
        return element('div', 'variable',
                       ...named(name, element('div', size ? 'array' : '', ...words, ...more)));
    }));
    const depth = state[SP] >= 0 ? run.memory - 1 - state[SP] : 0;
    const inUse = state[SP] >= run.listing.length ? depth : 0;
    fill('stack', some(inUse, i => run.slots[`m${state[SP] + 1 + i}`]));
    byId('stack-size').textContent = inUse > 0 ? `${number(inUse)} deep, top first` : '';
    fill('tape', some(state[TAPE], i => run.slots[`t${state[TAPE] - 1 - i}`]));
    byId('tape-size').textContent = state[TAPE] ? `${number(state[TAPE])} long, newest first` : '';
    const output = byId('output');
    output.textContent =
        run.outputs.filter(([ step ]) => step <= position).map(entry => entry[1]).join('');
    output.scrollTop = output.scrollHeight;
}

function show(target) {
    const before = state.slice();
    seek(Math.max(0, Math.min(total, target)));
    const [, , file, line] = run.listing[state[IP]] || [ 0, 0, -1, 0 ];
    shownFile = file >= 0 ? file : shownFile;
    byId('file').textContent = run.files.length > 1 ? run.files[shownFile].name : '';
    showSource(run.files[shownFile]?.lines.length ?? 0, line - 1);
    showListing(run.listing.length, Math.min(state[IP], run.listing.length - 1));
    showState(before);
    const stepAt = index => number(run.first + (run.backward ? -index : index));
    byId('position').textContent = `step ${stepAt(position)} of ${stepAt(total)}`;
    byId('slider').value = position;
    byId('cursor').style.left = `${100 * position / Math.max(total, 1)}%`;
}

function moveByLine(way) {
    const inRange = index => index >= 0 && index <= total;
    let index = way > 0 ? position : position - 1;
    const line = lineAt(addresses[index]);
    while (inRange(index + way) && lineAt(addresses[index + way]) === line) {
        index += way;
    }
    show(way > 0 ? index + 1 : index);
}

let playing = 0;

function play(way) {
    playing = way === playing ? 0 : way;
    byId('play').setAttribute('aria-pressed', playing > 0);
    byId('rewind').setAttribute('aria-pressed', playing < 0);
}

let [owed, lastFrame] = [ 0, 0 ];

function tick(now) {
    owed = playing ? owed + Math.min(now - lastFrame, 100) / 1000 * byId('speed').value : 0;
    lastFrame = now;
    if (owed >= 1) {
        show(position + playing * Math.floor(owed));
        owed %= 1;
        if (position === (playing > 0 ? total : 0)) {
            play(0);
        }
    }
    requestAnimationFrame(tick);
}

const ACTIONS = {
    'first' : [ 'Home', () => show(0) ],
    'last' : [ 'End', () => show(total) ],
    'back' : [ 'ArrowLeft', () => show(position - 1) ],
    'forward' : [ 'ArrowRight', () => show(position + 1) ],
    'line-back' : [ 'ArrowUp', () => moveByLine(-1) ],
    'line-forward' : [ 'ArrowDown', () => moveByLine(1) ],
    'play' : [ ' ', () => play(1) ],
    'rewind' : [ 'Shift ', () => play(-1) ],
};

for (const [id, [ key, act ]] of Object.entries(ACTIONS)) {
    byId(id).onclick = act;
    addEventListener('keydown', event => {
        const plain =
            !event.ctrlKey && !event.altKey && !event.metaKey && event.target.id !== 'speed';
        if (plain && (event.shiftKey ? 'Shift' : '') + event.key === key) {
            event.preventDefault();
            act();
        }
    });
}
byId('slider').max = total;
byId('slider').oninput = event => show(Number(event.target.value));
byId('plot').onclick = event => show(Math.round(event.offsetX / event.target.clientWidth * total));
onresize = () => {
    drawPlot();
    show(position);
};

const ENDINGS = {
    halted : 'halts',
    start : 'reaches the start',
    limit : 'ends',
    interrupted : 'was interrupted'
};
byId('name').textContent = run.name;
document.title = `${run.name} · ReveR trace`;
byId('ending').className = run.cut || run.fault ? 'alarm' : '';
byId('ending').textContent =
    run.cut
        ? `Cut after ${number(total)} steps: the run goes on. Choose a range with --from and --to.`
    : run.fault ? `After ${number(total)} steps: ${run.fault}`
                : `The trace ${ENDINGS[run.status]} after ${number(total)} steps`;
addresses[0] = state[IP];
seek(total);
seek(0);
onresize();
requestAnimationFrame(tick);
