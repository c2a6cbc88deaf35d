// Sets the blocks of page.py. Every string arrives as data and is shown as it is.
#let content = json(bytes(sys.inputs.content))
#let ink = rgb("1f4e79")
#let alarm = rgb("b3261e")
#let rule = 0.4pt + luma(200)

#set document(title: content.title, date: none)
#set text(font: "DejaVu Sans", size: 9pt, lang: content.language)
#set par(leading: 0.6em, spacing: 1em)
#set heading(numbering: "1")
#show heading: set text(fill: ink, size: 12pt)
#show heading: set block(above: 1.6em, below: 0.8em)
#show figure.caption: set text(size: 8pt)
// A word wider than its column may break anywhere, but a digest stays fit to be copied.
#show regex("\S{30,}"): it => if it.text.contains(regex("^[0-9a-f]+$")) { it } else { it.text.clusters().join(sym.zws) }
#pdf.attach("noisewatch-trace.json", bytes(sys.inputs.trace), mime-type: "application/json")

#let pairs(rows, columns, size: 8.5pt, inset: 4pt) = {
  set text(size: size)
  table(columns: columns, inset: inset, stroke: (x: none, y: rule), ..rows.flatten())
}

#let card(name, meaning, level, ..lines) = block(fill: ink.lighten(92%), inset: 12pt, width: 100%)[
  #text(size: 12pt, weight: "bold", name) #h(4pt) #meaning

  #text(size: 24pt, weight: "bold", fill: ink, level)

  #lines.pos().join(linebreak())
]

#let kinds = (
  title: b => [
    #text(size: 21pt, weight: "bold", fill: ink, b.text)

    #text(size: 12pt, b.below)
    #v(6pt)
  ],
  heading: b => heading(b.text),
  lead: b => heading(numbering: none, outlined: false, b.text),
  text: b => par(b.text),
  // On one page with what follows, so that the signature never stands alone.
  kept: b => block(sticky: true, b.text),
  strong: b => par(text(size: 10.5pt, weight: "bold", b.text)),
  notice: b => block(stroke: (left: 2.5pt + alarm), fill: alarm.lighten(93%), inset: 7pt, width: 100%, spacing: 7pt, b.text),
  cards: b => grid(columns: (1fr, 1fr), gutter: 10pt, ..b.cards.map(own => card(..own))),
  "break": b => pagebreak(weak: true),
  facts: b => pairs(b.rows, (1fr, 2fr)),
  settings: b => pairs(b.rows, (3fr, 1fr, 3fr, 1fr), size: 7pt, inset: 2.5pt),
  digests: b => block(breakable: false, pairs(b.rows, (auto, 1fr), size: 7.5pt)),
  table: b => block(breakable: b.rows.len() > 14 or b.rows.flatten().map(str.len).sum(default: 0) > 1500, {
    set text(size: 8pt)
    table(
      // Among many columns, an equal share would be too narrow for a long word.
      columns: b.heads.enumerate().map(((x, head)) => if x < b.left and b.left < b.heads.len() or b.heads.len() > 9 and head.len() > 6 { auto } else if x == b.wide { 3fr } else { 1fr }),
      align: (x, _) => horizon + if x < b.left { left } else { right },
      inset: (x, _) => (left: 3pt, right: if x < b.left { 8pt } else { 3pt }, y: 3.5pt),
      stroke: (x: none, y: rule),
      fill: (_, y) => if y == 0 { ink.lighten(90%) },
      table.header(..b.heads.map(head => text(size: 7pt, weight: "bold", head))),
      ..b.rows.flatten(),
    )
  }),
  plot: b => figure(image(bytes(b.svg), format: "svg", width: 100%), caption: b.text),
  signature: b => block(breakable: false, above: 2em)[
    #b.text
    #v(36pt)
    #grid(columns: (1fr, 1fr), gutter: 30pt, ..b.lines.map(own => block(stroke: (top: 0.5pt), inset: (top: 4pt), width: 100%, own)))
  ],
)

#for part in content.parts {
  set page(
    paper: "a4",
    margin: (x: 20mm, top: 24mm, bottom: 20mm),
    header: align(center, text(fill: alarm, weight: "bold", part.warning)),
    footer: context text(size: 7.5pt, fill: luma(90))[#part.header #h(1fr) #counter(page).display("1 / 1", both: true)],
  )
  counter(heading).update(0)
  counter(figure.where(kind: image)).update(0)
  for b in part.blocks { kinds.at(b.kind)(b) }
}
