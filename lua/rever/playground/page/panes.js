// Makes the content of the panes Expansion and Profile.

/* global element, withCommas, counted */
/* exported expansionOf, profileOf */

const MOST_WORDS = 2000; // of one line
const MOST_ROWS = 15;    // of a table

// For each line, its words. Those of a text macro count for its call.
function expansionOf(timeline) {
    const {listing, files} = timeline.recording;
    const byLine = new Map();
    for (const [first, index] of listing) {
        timeline.groups(index, 3).forEach(([ text, label, spot ], offset) => {
            const line = timeline.lines(spot).at(-1)?.line;
            if (line && timeline.value(text) !== 'Nop') {
                const address = String(first + offset).padStart(6);
                const rows = byLine.get(line) ?? byLine.set(line, []).get(line);
                rows.push(`${address}  ${timeline.value(text).padEnd(18)}${timeline.value(label)}`);
            }
        });
    }
    const details = [...byLine.keys() ].sort((a, b) => a - b).map(line => {
        const rows = byLine.get(line);
        const more =
            rows.length > MOST_WORDS ? `\nand ${withCommas(rows.length - MOST_WORDS)} more` : '';
        const summary = element('summary', '', element('span', 'number', line),
                                element('span', 'code', files[0].lines[line - 1].trim()),
                                element('span', 'name', counted(rows.length, 'word')));
        return element('details', '', summary,
                       element('pre', '', rows.slice(0, MOST_WORDS).join('\n') + more));
    });
    const hint = 'Open a line to see its words, without the gaps between them.';
    return [ element('p', 'hint', hint), ...details ];
}

function tableOf(title, rows, total, describe) {
    const row = (tag, cells) => element('tr', '', ...cells.map(cell => element(tag, '', cell)));
    const body = rows.slice(0, MOST_ROWS).map(each => {
        const share = `${(100 * each.steps / Math.max(total, 1)).toFixed(1)}%`;
        return row('td', [ withCommas(each.steps), share, describe(each) ]);
    });
    if (rows.length > MOST_ROWS) {
        body.push(row('td', [ '', '', `and ${withCommas(rows.length - MOST_ROWS)} more` ]));
    }
    return rows.length ? [ element('table', '', row('th', [ 'Steps', 'Share', title ]), ...body) ]
                       : [];
}

// `steps` are those of the run itself, of which the profile may have seen only a part.
function profileOf(profile, steps) {
    const {garbage} = profile;
    const figures = [
        [ 'Steps', withCommas(profile.steps) ],
        [ 'Elementary operations', withCommas(profile.operations) ],
        [ 'Peak space', counted(profile.peak_words, 'word') ],
        [ 'Deepest stack', counted(profile.deepest_stack, 'word') ],
        [ 'Registers left non-zero', Object.keys(garbage.registers).join(', ') || 'none' ],
        [ 'Left on the stack', counted(garbage.stack, 'word') ],
        [ 'Left on the history tape', counted(garbage.history, 'word') ],
        [ 'Erased', counted(profile.bits_erased, 'bit') ],
        [
            `Landauer cost at ${profile.temperature} K`,
            `${Number(profile.joules.toPrecision(3))} J`
        ],
    ];
    const caveat =
        profile.steps < steps
            ? `These figures are of the first ${counted(profile.steps, 'step')} of the run.`
        : profile.incomplete ? 'There was no room to count every step.'
                             : '';
    const describeLine = row => row.line ? `${row.line}: ${row.text?.trim() ?? ''}` : row.name;
    return [
        ...caveat ? [ element('p', 'hint alarm', caveat) ] : [],
        element('dl', '',
                ...figures.map(([ name, text ]) => element('div', '', element('dt', '', name),
                                                           element('dd', '', text)))),
        ...tableOf('Line', profile.lines, profile.steps, describeLine),
        ...tableOf('Macro', profile.macros, profile.steps, row => row.name),
        ...tableOf('Procedure', profile.procedures, profile.steps,
                   row => `${row.name} (${counted(row.calls, 'call')})`),
    ];
}
