package policy

import (
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/callagent/callagent/internal/yamltree"
)

// layer is one pack file, split into its sections.
type layer struct {
	root                                                 *yamltree.Node
	name, title                                          string
	settings, params, rules, guidance, context, readings []*yamltree.Node
}

type compiler struct {
	pack   *Pack
	params map[string]*yamltree.Node
	used   map[string]bool
}

// Compile makes a pack from its own text followed by that of each pack it extends.
func Compile(sources []Source) (*Pack, error) {
	if len(sources) == 0 {
		return nil, errors.New("a pack needs at least one source")
	}
	c := compiler{
		pack:   &Pack{sources: slices.Clone(sources), id: identify(sources), Extends: []string{}, stock: true},
		params: map[string]*yamltree.Node{}, used: map[string]bool{},
	}
	layers := make([]*layer, len(sources))
	for i, source := range sources {
		l, err := readLayer(source)
		if err != nil {
			return nil, err
		}
		c.pack.stock = c.pack.stock && (source.BuiltIn || len(l.rules) == 0 && len(l.params) == 0 && i+1 < len(sources))
		if layers[i] = l; i > 0 {
			c.pack.Extends = append(c.pack.Extends, l.name)
		}
	}
	c.pack.Name, c.pack.Title = layers[0].name, layers[0].title
	for _, l := range slices.Backward(layers) {
		for _, param := range l.params {
			c.params[param.Key] = param
			c.pack.Params = setValue(c.pack.Params, param, l)
		}
	}
	for _, l := range slices.Backward(layers) {
		if err := errors.Join(c.addSettings(l), c.addRules(l),
			c.addGuidance(&c.pack.Guidance, l, l.guidance), c.addGuidance(&c.pack.Context, l, l.context), c.addReadings(l)); err != nil {
			return nil, err
		}
	}
	if err := c.checkComplete(layers[0]); err != nil {
		return nil, err
	}
	for i, rule := range c.pack.Rules {
		rule.index = i
		c.pack.byMoment[rule.moment] = append(c.pack.byMoment[rule.moment], rule)
	}
	return c.pack, nil
}

func readLayer(source Source) (*layer, error) {
	root, err := yamltree.Parse(source.File, []byte(source.Text))
	if err != nil {
		return nil, err
	}
	base := filepath.Base(source.File)
	l := &layer{root: root, name: strings.TrimSuffix(base, filepath.Ext(base))}
	into := func(nodes *[]*yamltree.Node) yamltree.Reader {
		return func(n *yamltree.Node) error { *nodes = append(*nodes, n); return nil }
	}
	var extends string
	return l, yamltree.Mapping(yamltree.Keys{
		"name": wording(&l.name), "title": yamltree.Text(&l.title), "extends": yamltree.Text(&extends),
		"settings": yamltree.Entries(into(&l.settings)), "params": yamltree.Entries(into(&l.params)),
		"rules": yamltree.Each(into(&l.rules)), "guidance": yamltree.Each(into(&l.guidance)),
		"context": yamltree.Each(into(&l.context)), "readings": yamltree.Each(into(&l.readings)),
	})(root)
}

func setValue(values []Value, n *yamltree.Node, l *layer) []Value {
	value := Value{Name: n.Key, Value: n.String(), Pack: l.name}
	if i := slices.IndexFunc(values, func(v Value) bool { return v.Name == n.Key }); i >= 0 {
		values[i] = value
		return values
	}
	return append(values, value)
}

// expand fills in each $name with the parameter as the outermost pack sets it.
func (c *compiler) expand(n *yamltree.Node) (*yamltree.Node, error) {
	return n.Expand(func(scalar *yamltree.Node) (*yamltree.Node, error) {
		name, isParam := strings.CutPrefix(strings.ToLower(scalar.String()), "$")
		if !isParam || strings.Contains(name, " ") {
			return nil, nil
		}
		if c.params[name] == nil {
			if !c.pack.sources[len(c.pack.sources)-1].BuiltIn {
				return nil, scalar.Errorf("no parameter is named %q; set it in params, or add \"extends: baseline\" to inherit that pack's", name)
			}
			return nil, scalar.Errorf("no parameter is named %q; there are %s", name, c.paramNames())
		}
		c.used[name] = true
		return c.params[name], nil
	})
}

func (c *compiler) paramNames() string { return strings.Join(slices.Sorted(maps.Keys(c.params)), ", ") }

func (c *compiler) addSettings(l *layer) error {
	readers := c.pack.settings.readers()
	for _, written := range l.settings {
		n, err := c.expand(written)
		if err != nil {
			return err
		}
		read := readers[n.Key]
		if read == nil {
			return written.Errorf("unknown key; expected one of %s", strings.Join(slices.Sorted(maps.Keys(readers)), ", "))
		}
		if err := read(n); err != nil {
			return err
		}
		c.pack.Settings = setValue(c.pack.Settings, n, l)
	}
	return nil
}

// addRules puts a pack's rules before those it inherits. One with an inherited id takes that rule's place.
func (c *compiler) addRules(l *layer) error {
	var own []*Rule
	lineOf := map[string]int{}
	for _, written := range l.rules {
		n, err := c.expand(written)
		if err != nil {
			return err
		}
		rule, err := readRule(n, written)
		if err != nil {
			return err
		}
		if line, taken := lineOf[rule.ID]; taken {
			return n.Child("id").Errorf("%q is already the id of the rule on line %d", rule.ID, line)
		}
		rule.Pack, lineOf[rule.ID] = l.name, rule.Line
		if i := slices.IndexFunc(c.pack.Rules, func(r *Rule) bool { return r.ID == rule.ID }); i >= 0 {
			c.pack.Rules[i] = rule
		} else {
			own = append(own, rule)
		}
	}
	c.pack.Rules = append(own, c.pack.Rules...)
	return nil
}

func (c *compiler) addGuidance(to *[]Guidance, l *layer, nodes []*yamltree.Node) error {
	var own []Guidance
	for _, written := range nodes {
		n, err := c.expand(written)
		if err != nil {
			return err
		}
		g := Guidance{Pack: l.name}
		if err := yamltree.Mapping(yamltree.Keys{
			"clause": yamltree.Text(&g.Clause), "says": yamltree.Text(&g.Says),
			"when": readCondition(&g.when, func(f *fact) bool { return f.only == nil }),
		})(n); err != nil {
			return err
		}
		if g.Clause == "" || g.Says == "" {
			return n.Errorf(`needs "clause" and "says"`)
		}
		own = append(own, g)
	}
	*to = append(own, *to...)
	return nil
}

func (c *compiler) addReadings(l *layer) error {
	var own []Reading
	for _, n := range l.readings {
		r := Reading{Pack: l.name}
		if err := yamltree.Mapping(yamltree.Keys{
			"question": yamltree.Text(&r.Question), "reading": yamltree.Text(&r.Reading), "change": yamltree.Text(&r.Change),
		})(n); err != nil {
			return err
		}
		own = append(own, r)
	}
	c.pack.Readings = append(own, c.pack.Readings...)
	return nil
}

func (c *compiler) checkComplete(own *layer) error {
	// A misspelt parameter would leave the inherited value in force without a word.
	for _, param := range own.params {
		if !c.used[param.Key] {
			delete(c.params, param.Key)
			return param.Errorf("nothing uses this parameter; the others are %s", c.paramNames())
		}
	}
	for _, name := range slices.Sorted(maps.Keys(c.pack.settings.readers())) {
		if !slices.ContainsFunc(c.pack.Settings, func(v Value) bool { return v.Name == name }) {
			return own.root.Errorf("settings.%s is not set; set it, or add \"extends: baseline\"", name)
		}
	}
	return nil
}
