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
#show heading: set block(above: 1.3em, below: 0.7em)
#show figure.caption: set text(size: 8pt)
// A word wider than its column may break anywhere, but a digest stays fit to be copied.
#show regex("\S{30,}"): it => if it.text.contains(regex("^[0-9a-f]+$")) { it } else { it.text.clusters().join(sym.zws) }
#pdf.attach("noisewatch-trace.json", bytes(sys.inputs.trace), mime-type: "application/json")

#let pairs(rows, columns, size: 8.5pt, inset: 4pt) = {
  set text(size: size)
  table(columns: columns, inset: inset, stroke: (x: none, y: rule), ..rows.flatten())
}

// A row stands out by its sign and its type, which grey print keeps, and not by colour alone.
#let signs = (exceeded: "▲", open: "○")
#let fills = (exceeded: alarm.lighten(75%), open: luma(240), sum: ink.lighten(90%))
#let styled(mark, body) = if mark in ("exceeded", "sum") { strong(body) } else if mark == "open" { emph(body) } else { body }
#let drawn(svg, ..size) = image(bytes(svg), format: "svg", ..size)

#let card(mark, name, meaning, level, ..lines) = grid.cell(
  fill: if mark == "exceeded" { alarm.lighten(88%) } else { ink.lighten(92%) },
  stroke: if mark == "exceeded" { 1.5pt + alarm },
  inset: 8pt,
  {
    set par(spacing: 0.75em)
    [
      #text(size: 11pt, weight: "bold", name) #h(4pt) #meaning #h(1fr) #text(size: 11pt, signs.at(mark, default: ""))

      #text(size: 17pt, weight: "bold", fill: if mark == "exceeded" { alarm } else { ink }, level)

      #text(size: 8pt, lines.pos().join(linebreak()))
    ]
  },
)

#let marked-table(b) = {
  set text(size: 8pt)
  let count = b.heads.len()
  let has-signs = b.marks.any(mark => mark in signs)
  let shift = int(has-signs)
  let width(x, share) = if x == b.wide { 2fr } else if b.wide != none and share > 40 { 1fr } else if x < b.left and b.left < count or b.wide != none {
    auto
  } else { share * 1fr }
  let cells(row, mark) = if mark == "title" {
    table.cell(colspan: count + shift, align: left, inset: (top: 7pt), strong(row.first()))
  } else {
    (signs.at(mark, default: ""),) * shift + row.map(cell => styled(mark, cell))
  }
  table(
    columns: (11pt,) * shift + b.widths.enumerate().map(own => width(..own)),
    align: (x, _) => horizon + if x < b.left + shift { left } else { right },
    inset: (x, _) => (left: 3pt, right: if shift <= x and x < b.left + shift { 6pt } else { 3pt }, y: 3.3pt),
    stroke: (x: none, y: rule),
    fill: (_, y) => if y == 0 { ink.lighten(90%) } else { fills.at(b.marks.at(y - 1), default: none) },
    table.header(..(("",) * shift + b.heads).map(head => text(size: 7pt, weight: "bold", head))),
    ..b.rows.zip(b.marks).map(own => cells(..own)).flatten(),
  )
}

#let kinds = (
  title: b => grid(
    columns: (1fr, auto),
    [
      #set par(spacing: 0.7em)
      #text(size: 19pt, weight: "bold", fill: ink, b.text)

      #text(size: 11pt, b.below)

      #b.at("number", default: "")
    ],
    if b.at("logo", default: none) != none { pad(left: 8pt, drawn(b.logo, width: 35mm, height: 18mm, fit: "contain")) },
  ),
  heading: b => heading(b.text),
  lead: b => heading(numbering: none, outlined: false, b.text),
  minor: b => block(sticky: true, above: 1.4em, text(size: 10pt, weight: "bold", b.text)),
  line: b => block(spacing: 0.7em, b.text),
  text: b => par(b.text),
  // On one page with what follows, so that the signature never stands alone.
  kept: b => block(sticky: true, b.text),
  strong: b => par(text(size: 10.5pt, weight: "bold", b.text)),
  notice: b => block(stroke: (left: 2.5pt + alarm), fill: alarm.lighten(93%), inset: 7pt, width: 100%, spacing: 7pt, b.text),
  cards: b => grid(columns: (1fr, 1fr), gutter: 7pt, ..b.marks.zip(b.cards).map(((mark, own)) => card(mark, ..own))),
  "break": b => pagebreak(weak: true),
  facts: b => pairs(b.rows, (1fr, 2fr)),
  settings: b => pairs(b.rows, (2fr, 1fr), size: 8pt, inset: 3.3pt),
  digests: b => block(breakable: false, pairs(b.rows, (auto, 1fr), size: 7.5pt)),
  table: b => block(breakable: not b.whole, marked-table(b)),
  plot: b => figure(drawn(b.svg, width: 100%), caption: b.text),
  picture: b => figure(drawn(b.svg, width: 100%, height: 95mm, fit: "contain"), caption: b.text),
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
