// Runs the grammar through the tokeniser that VS Code itself uses.
// @ts-check

const assert = require("node:assert/strict");
const fs = require("node:fs");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const GRAMMAR = require.resolve("./syntaxes/framelog.tmLanguage.json");

const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(fs.readFileSync(GRAMMAR, "utf8"), GRAMMAR),
});

/**
 * @param {string} line
 * @returns {Promise<string>} Each highlighted word, with the first part of its scope.
 */
async function highlights(line) {
  const grammar = await registry.loadGrammar("source.framelog");
  assert(grammar);
  const tokens = grammar.tokenizeLine(line, textmate.INITIAL).tokens.filter((token) => token.scopes.length > 1);
  return tokens.map((token) => `${line.slice(token.startIndex, token.endIndex)}:${token.scopes[1].split(".")[0]}`).join(" ");
}

test("declarations, contracts and comments", async () => {
  assert.equal(await highlights("proc длина(x: loc) // if"), "proc:storage длина:entity loc:support // if:comment");
  assert.equal(await highlights("requires acc(x) ** x.key |-> 1"), "requires:keyword acc:support **:keyword key:variable |->:keyword 1:constant");
});

test("a keyword within a name, or used as one, is plain", async () => {
  assert.equal(await highlights("var inner = use;"), "var:storage =:keyword");
  assert.equal(await highlights("use split(x);"), "use:keyword split:entity");
});

test("new words are keywords only where a name could not stand", async () => {
  assert.equal(await highlights("break; i += len(s);"), "break:keyword +=:keyword len:support");
  assert.equal(await highlights("borrows list(x)"), "borrows:keyword list:entity");
  assert.equal(await highlights("break = borrows - len;"), "=:keyword -:keyword");
});
