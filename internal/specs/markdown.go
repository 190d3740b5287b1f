package specs

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/url"
	"path"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	east "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

// LiveBlocks are the names that a ```das fence may hold. The server draws each from its own state.
var LiveBlocks = []string{"settings", "hardening", "limits", "routes", "lifetimes"}

// cut marks where the HTML is split into parts. A file cannot hold it, as parse refuses NUL.
const cut = "\x00"

// newMarkdown has no parsers for raw HTML, which therefore stays text.
func newMarkdown() goldmark.Markdown {
	without := func(parsers []util.PrioritizedValue, unwanted any) []util.PrioritizedValue {
		return slices.DeleteFunc(parsers, func(p util.PrioritizedValue) bool { return reflect.TypeOf(p.Value) == reflect.TypeOf(unwanted) })
	}
	return goldmark.New(
		goldmark.WithParser(parser.NewParser(
			parser.WithBlockParsers(without(parser.DefaultBlockParsers(), parser.NewHTMLBlockParser())...),
			parser.WithInlineParsers(without(parser.DefaultInlineParsers(), parser.NewRawHTMLParser())...),
			parser.WithParagraphTransformers(parser.DefaultParagraphTransformers()...))),
		// The default aligns cells with a style attribute, which the Content-Security-Policy forbids.
		goldmark.WithExtensions(extension.NewTable(extension.WithTableCellAlignMethod(extension.TableCellAlignAttribute)),
			extension.Strikethrough, extension.TaskList))
}

// layout is what a walk over the syntax tree finds.
type layout struct {
	source  []byte
	outline []Heading
	section string
	tasks   []foundTask
	fences  []*ast.FencedCodeBlock
}

type foundTask struct {
	box           *east.TaskCheckBox
	text, context string
}

func (p *Page) render() error {
	markdown, l := newMarkdown(), layout{source: []byte(p.source)}
	root := markdown.Parser().Parse(text.NewReader(l.source))
	_ = ast.Walk(root, l.visit) // visit returns no error
	p.Outline, p.Tasks = l.outline, l.markTasks()
	blocks, err := l.markLiveBlocks()
	if err != nil {
		return err
	}
	var html strings.Builder
	if err := markdown.Renderer().Render(&html, l.source, root); err != nil {
		return err
	}

	// The pieces are HTML, a mark's name, what the mark encloses, HTML again, and so on.
	tasks := p.Tasks
	for piece := range slices.Chunk(strings.Split(accessible(html.String()), cut), 3) {
		p.Parts = append(p.Parts, Part{HTML: piece[0]})
		switch {
		case len(piece) < 3:
		case piece[1] == "task":
			tasks[0].HTML = piece[2]
			p.Parts, tasks = append(p.Parts, Part{Task: &tasks[0]}), tasks[1:]
		default:
			p.Parts, blocks = append(p.Parts, Part{Live: blocks[0]}), blocks[1:]
		}
	}
	return nil
}

func (l *layout) visit(node ast.Node, entering bool) (ast.WalkStatus, error) {
	if !entering {
		return ast.WalkContinue, nil
	}
	switch node := node.(type) {
	case *ast.Heading:
		l.addHeading(node)
	case *ast.Link:
		node.Destination = pageLink(node.Destination)
	case *ast.FencedCodeBlock:
		if string(node.Language(l.source)) == "das" {
			l.fences = append(l.fences, node)
		}
	case *east.TaskCheckBox:
		context := l.section
		for above := node.Parent().Parent().Parent(); above != nil; above = above.Parent() {
			if above.Kind() == ast.KindListItem {
				context += "\n" + l.plainText(above.FirstChild())
			}
		}
		l.tasks = append(l.tasks, foundTask{node, l.plainText(node.Parent()), context})
	}
	return ast.WalkContinue, nil
}

// pageLink turns a link to a file beside this one, which works in an editor, into a link to its page.
func pageLink(destination []byte) []byte {
	u, err := url.Parse(string(destination))
	if err != nil || u.Scheme != "" || u.Host != "" || path.Dir(u.Path) != "." || !strings.EqualFold(path.Ext(u.Path), ".md") {
		return destination
	}
	page := url.URL{Path: "/specs/" + slugOf(path.Base(u.Path))}
	if u.Fragment != "" {
		page.Fragment = "s-" + hyphenate(u.Fragment)
	}
	return []byte(page.String())
}

func (l *layout) addHeading(node *ast.Heading) {
	node.Level = max(node.Level, 2) // the title is the page's one first-level heading
	l.section = l.plainText(node)
	// The prefix keeps a heading from taking an id that the console uses.
	base := "s-" + hyphenate(l.section)
	id := base
	for n := 2; slices.ContainsFunc(l.outline, func(h Heading) bool { return h.ID == id }); n++ {
		id = base + "-" + strconv.Itoa(n)
	}
	node.SetAttributeString("id", []byte(id))
	l.outline = append(l.outline, Heading{ID: id, Text: l.section, Level: node.Level})
}

// plainText leaves out emphasis and line breaks, so that changing those keeps a task's ticks.
func (l *layout) plainText(root ast.Node) string {
	var plain strings.Builder
	_ = ast.Walk(root, func(node ast.Node, entering bool) (ast.WalkStatus, error) {
		if t, isText := node.(*ast.Text); isText && entering {
			plain.Write(t.Value(l.source))
			if t.SoftLineBreak() || t.HardLineBreak() {
				plain.WriteByte(' ')
			}
		} else if link, isLink := node.(*ast.AutoLink); isLink && entering {
			plain.Write(link.Label(l.source))
		}
		return ast.WalkContinue, nil
	})
	return strings.Join(strings.Fields(plain.String()), " ")
}

// markTasks tells items with the same text apart by their heading and parent items, and only then by position.
func (l *layout) markTasks() (tasks []Task) {
	sameText, sameContext := map[string]int{}, map[string]int{}
	for _, found := range l.tasks {
		sameText[found.text]++
	}
	for _, found := range l.tasks {
		identity := found.text
		if sameText[found.text] > 1 {
			identity += "\n" + found.context
			sameContext[identity]++
			identity += "\n" + strconv.Itoa(sameContext[identity])
		}
		sum := sha256.Sum256([]byte(identity))
		tasks = append(tasks, Task{ID: hex.EncodeToString(sum[:8]), Done: found.box.IsChecked})

		line := found.box.Parent()
		line.RemoveChild(line, found.box)
		line.Parent().SetAttributeString("class", []byte("task"))
		enclose(line, "task", line)
	}
	return tasks
}

func (l *layout) markLiveBlocks() (blocks [][]string, err error) {
	for _, fence := range l.fences {
		words := strings.Fields(string(fence.Lines().Value(l.source)))
		if len(words) == 0 || !slices.Contains(LiveBlocks, words[0]) {
			return nil, fmt.Errorf("a ```das block must hold one of %s", strings.Join(LiveBlocks, ", "))
		}
		blocks = append(blocks, words)
		enclose(fence, "live", ast.NewTextBlock())
	}
	return blocks, nil
}

// enclose replaces node by a mark around the children of content. A text block renders no tag of its own.
func enclose(node ast.Node, mark string, content ast.Node) {
	literal := func(s string) ast.Node {
		raw := ast.NewString([]byte(s))
		raw.SetCode(true)
		return raw
	}
	block := ast.NewTextBlock()
	block.AppendChild(block, literal(cut+mark+cut))
	for content.HasChildren() {
		block.AppendChild(block, content.FirstChild())
	}
	block.AppendChild(block, literal(cut))
	node.Parent().ReplaceChild(node.Parent(), node, block)
}

var (
	tagOrThai = regexp.MustCompile(`<[^>]*>|\p{Thai}+(?:\s+\p{Thai}+)*`)
	scrolling = strings.NewReplacer("<table>", `<div class="scroll" tabindex="0"><table>`, "</table>", "</table></div>", "<pre>", `<pre tabindex="0">`)
)

// accessible lets the keyboard scroll wide blocks, and marks the language of Thai text.
func accessible(html string) string { return MarkThai(scrolling.Replace(html)) }

// MarkThai wraps the Thai text in a piece of HTML, so that screen readers and line breaking treat it as Thai.
func MarkThai(html string) string {
	return tagOrThai.ReplaceAllStringFunc(html, func(found string) string {
		if found[0] == '<' {
			return found
		}
		return `<span lang="th">` + found + "</span>"
	})
}
