package jsontree

// Open begins an object or array that is built by hand, for formats other than JSON. Close takes its result.
func (p *Parser) Open(key string, kind Kind) int {
	p.nodes = append(p.nodes, Node{key: key, kind: kind, size: 1})
	return len(p.nodes) - 1
}

// Add puts a string into the value that is open.
func (p *Parser) Add(key, text string) {
	p.nodes = append(p.nodes, Node{key: key, text: text, kind: String, size: 1})
}

// Copy puts a value, under its own key, into the value that is open.
func (p *Parser) Copy(v Value) { p.nodes = append(p.nodes, v...) }

// Close ends the value that Open began.
func (p *Parser) Close(at int) Value {
	p.nodes[at].size = int32(len(p.nodes) - at)
	return p.nodes[at:len(p.nodes):len(p.nodes)]
}

// CloseText is Close, but a value that was given no members becomes the string text.
func (p *Parser) CloseText(at int, text string) {
	if len(p.Close(at)) == 1 {
		p.nodes[at].kind, p.nodes[at].text = String, text
	}
}
