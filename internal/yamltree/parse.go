// Package yamltree reads strict YAML into a tree whose every error names the file, line and key.
// Scalars stay as they were written, so clause 5.10 is not the number 5.1.
package yamltree

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/callagent/callagent/internal/textfile"
)

const (
	// MaxSize is the largest file that Parse reads, in bytes.
	MaxSize  = 256 << 10
	maxDepth = 32
)

type kind int

const (
	empty kind = iota
	scalar
	list
	mapping
)

// Node is a scalar, a list, a mapping or nothing, and where it was written.
type Node struct {
	File string
	Line int
	Path string // the keys that lead here, joined by dots
	Key  string // the last of them, in lower case

	kind     kind
	text     string
	children []*Node
	written  *Node // what Expand replaced with this value; the key is there
}

// Parse reads one YAML document. file is used in errors only.
func Parse(file string, data []byte) (*Node, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("%s: larger than the limit of %d bytes", file, MaxSize)
	}
	root := &Node{File: file, Line: 1}
	// Text pasted from a web page or a word processor brings no-break spaces, which look like any other.
	tokens := lexer.Tokenize(strings.ReplaceAll(string(textfile.Decode(data)), "\u00a0", " "))
	if nesting(tokens) > maxDepth {
		return nil, root.Errorf("nested more than %d levels deep", maxDepth)
	}
	parsed, err := parser.Parse(tokens, 0)
	if err != nil {
		var syntax yaml.Error
		if errors.As(err, &syntax) && syntax.GetToken() != nil {
			root.Line = syntax.GetToken().Position.Line
			if strings.Contains(syntax.GetMessage(), "\t") || strings.Contains(syntax.GetMessage(), `\t`) {
				return nil, root.Errorf("a tab; YAML is indented with spaces")
			}
			if strings.Contains(syntax.GetMessage(), "mapping value is not allowed") {
				return nil, root.Errorf("%s; check the indentation, and put text that has a colon in quotes", syntax.GetMessage())
			}
			return nil, root.Errorf("%s", syntax.GetMessage())
		}
		return nil, root.Errorf("%v", err)
	}
	for _, document := range parsed.Docs {
		if _, directive := document.Body.(*ast.DirectiveNode); directive || document.Body == nil {
			continue
		}
		if root.kind != empty {
			root.Line = document.Body.GetToken().Position.Line
			return nil, root.Errorf("a second YAML document; only one is allowed")
		}
		if err := root.fill(document.Body); err != nil {
			return nil, err
		}
	}
	return root, nil
}

// nesting is measured before parsing, whose cost grows with the square of the depth.
func nesting(tokens token.Tokens) int {
	brackets, dashes, deepest := 0, 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType:
			dashes++
		default:
			dashes = 0
		}
		deepest = max(deepest, brackets+dashes)
	}
	return deepest
}

func (n *Node) fill(source ast.Node) error {
	switch source := source.(type) {
	case nil, *ast.NullNode:
	case *ast.MappingNode:
		return n.fillMapping(source.Values)
	case *ast.MappingValueNode:
		return n.fillMapping([]*ast.MappingValueNode{source})
	case *ast.SequenceNode:
		n.kind = list
		for _, item := range source.Values {
			child := &Node{File: n.File, Line: item.GetToken().Position.Line, Path: n.Path, Key: n.Key}
			if err := child.fill(item); err != nil {
				return err
			}
			n.children = append(n.children, child)
		}
	case *ast.LiteralNode:
		n.kind, n.text = scalar, strings.TrimSpace(source.Value.Value)
	case *ast.AnchorNode, *ast.AliasNode, *ast.TagNode:
		return n.Errorf("YAML anchors, aliases and tags are not supported; quote a value that starts with &, * or !")
	default:
		n.kind, n.text = scalar, strings.TrimSpace(source.GetToken().Value)
	}
	return nil
}

func (n *Node) fillMapping(pairs []*ast.MappingValueNode) error {
	n.kind = mapping
	for _, pair := range pairs {
		written := pair.Key.GetToken()
		key := strings.ToLower(strings.TrimSpace(written.Value))
		child := &Node{File: n.File, Line: written.Position.Line, Path: strings.TrimPrefix(n.Path+"."+key, "."), Key: key}
		if first := n.Child(key); first != nil {
			return child.Errorf("already set on line %d", first.Line)
		}
		if err := child.fill(pair.Value); err != nil {
			return err
		}
		n.children = append(n.children, child)
	}
	return nil
}
