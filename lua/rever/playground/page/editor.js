// The editor: CodeMirror 5 where the server has it, and else the plain text area. Both have the
// methods of PlainEditor.

/* global CodeMirror, SETUP, element */
/* exported makeEditor */

class PlainEditor {
    constructor(area, onEdit) {
        this.area = area;
        area.addEventListener('input', onEdit);
    }

    get text() { return this.area.value; }

    // This is no edit.
    set text(text) { this.area.value = text; }

    setLanguage() {}

    showProblems() {}

    goTo(line, column) {
        const before = this.text.split('\n').slice(0, line - 1);
        const offset = before.reduce((sum, text) => sum + text.length + 1, column - 1);
        this.area.setSelectionRange(offset, offset);
        this.area.focus();
    }
}

// By the start of a TextMate scope, the style of CodeMirror.
const STYLES = [
    [ 'comment', 'comment' ],
    [ 'string', 'string' ],
    [ 'constant', 'number' ],
    [ 'entity', 'def' ],
    [ 'support', 'builtin' ],
    [ 'variable', 'atom' ],
    [ '', 'keyword' ],
];
const styleOf = scope => STYLES.find(([ start ]) => scope.startsWith(start))[1];

// Our grammars use only these two forms of Oniguruma's that JavaScript lacks.
const patternOf = source => new RegExp(source.replace('(?i)', '').replaceAll('\\h', '[\\da-fA-F]'),
                                       source.startsWith('(?i)') ? 'iy' : 'y');

// A mode of CodeMirror from one of the TextMate grammars that we have for editors.
function modeOf(grammar, lua) {
    const rules =
        grammar.patterns.map(rule => ({
                                 begin : patternOf(rule.match ?? rule.begin),
                                 end : rule.end && patternOf(rule.end),
                                 style : styleOf(rule.name ?? Object.values(rule.captures)[0].name),
                                 holdsLua : rule.contentName?.endsWith('.lua'),
                             }));
    const accept = (stream, pattern) => {
        pattern.lastIndex = stream.pos;
        const length = pattern.exec(stream.string)?.[0].length ?? 0;
        stream.pos += length;
        return length > 0;
    };
    return {
        startState : () => ({}),
        copyState : state => ({...state, lua : state.lua && CodeMirror.copyState(lua, state.lua)}),
        token(stream, state) {
            const {open} = state;
            if (open && accept(stream, open.end)) {
                state.open = null;
                return open.style;
            } else if (open?.holdsLua) {
                return lua.token(stream, state.lua);
            } else if (open) {
                stream.next();
                return open.style;
            }
            const rule = rules.find(({begin}) => accept(stream, begin));
            if (rule?.end) {
                Object.assign(state, {open : rule, lua : CodeMirror.startState(lua)});
            } else if (!rule && !stream.eatWhile(/\w/)) {
                stream.next();
            }
            return rule?.style ?? null;
        },
    };
}

class RichEditor {
    constructor(area, onEdit) {
        for (const {name, grammar} of SETUP.languages) {
            CodeMirror.defineMode(
                name, config => modeOf(JSON.parse(grammar), CodeMirror.getMode(config, 'lua')));
        }
        this.marks = [];
        this.mirror = CodeMirror.fromTextArea(area, {
            lineNumbers : true,
            indentUnit : 4,
            theme : 'rever',
            screenReaderLabel : 'Program',
            extraKeys : {
                'Tab' : mirror =>
                    mirror.execCommand(mirror.somethingSelected() ? 'indentMore' : 'insertSoftTab'),
                'Shift-Tab' : 'indentLess',
                'Esc' : () => document.getElementById('set').focus(), // as Tab cannot leave
            },
        });
        this.mirror.on('change', (_, change) => change.origin !== 'setValue' && onEdit());
    }

    get text() { return this.mirror.getValue(); }

    set text(text) {
        this.mirror.setValue(text);
        this.mirror.clearHistory(); // to undo it would not bring back the language and the inputs
    }

    setLanguage(language) { this.mirror.setOption('mode', language); }

    // Each message stands under its line.
    showProblems(problems) {
        this.marks.forEach(mark => mark.clear());
        this.marks = [];
        for (const {line, column, severity, message} of problems) {
            const text = this.mirror.getLine(line - 1);
            if (text !== undefined) {
                const start =
                    Math.min([...text ].slice(0, column - 1).join('').length, text.length - 1);
                const end = start + (/^\w+/.exec(text.slice(start))?.[0].length ?? 1);
                this.marks.push(
                    this.mirror.markText({line : line - 1, ch : start}, {line : line - 1, ch : end},
                                         {className : `underlined ${severity}`}),
                    this.mirror.addLineWidget(line - 1,
                                              element('div', `message ${severity}`, message),
                                              {noHScroll : true}));
            }
        }
    }

    goTo(line, column) {
        this.mirror.setCursor(line - 1, column - 1);
        this.mirror.focus();
    }
}

function makeEditor(area, onEdit) {
    return window.CodeMirror ? new RichEditor(area, onEdit) : new PlainEditor(area, onEdit);
}
