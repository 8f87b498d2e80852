// Reads an AsyncAPI document with the official parser. Exits with 1 on an error or a warning.
import { DiagnosticSeverity, Parser, fromFile } from "@asyncapi/parser";

const file = process.argv[2];
const { document, diagnostics } = await fromFile(new Parser(), file).parse();
const faults = diagnostics.filter(({ severity }) => severity <= DiagnosticSeverity.Warning);
for (const { path, message } of faults) console.error(`${file}: ${path.join(".")}: ${message}`);
if (!document || faults.length) process.exit(1);
console.log(`${file}: valid, with ${document.channels().length} topics and ${document.allMessages().length} messages`);
