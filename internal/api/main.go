// Api prints every exported declaration of the library, one on each line. CI
// compares that with .ci/api.txt, so that no promise is broken by accident. After
// adding to the API, record it from the module's root:
//
//	go run ./internal/api > .ci/api.txt
package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
)

const module = "github.com/go-uq/gouq"

func main() {
	list := exec.Command("go", "list", "-export", "-f={{.ImportPath}} {{.Export}}", module+"/...")
	list.Stderr = os.Stderr
	text, err := list.Output()
	if err != nil {
		log.Fatal(err)
	}
	var lines []string
	for line := range strings.Lines(string(text)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		if strings.Contains(path, "/internal") || strings.Contains(path, "/examples") {
			continue
		}
		open := func(string) (io.ReadCloser, error) { return os.Open(file) }
		pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", open).Import(path)
		if err != nil {
			log.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			for _, declaration := range describe(pkg.Scope().Lookup(name)) {
				lines = append(lines, strings.TrimPrefix(path, module+"/")+": "+declaration)
			}
		}
	}
	slices.Sort(lines)
	fmt.Println(strings.Join(lines, "\n"))
}

func describe(object types.Object) []string {
	if !object.Exported() {
		return nil
	}
	short := func(p *types.Package) string {
		if p == object.Pkg() {
			return ""
		}
		return p.Name()
	}
	head := types.ObjectString(object, short)
	if constant, ok := object.(*types.Const); ok {
		return []string{head + " = " + constant.Val().ExactString()}
	}
	named, ok := object.Type().(*types.Named)
	if _, isType := object.(*types.TypeName); !ok || !isType {
		return []string{head}
	}
	lines := []string{head}
	// A struct may gain fields, so each has a line of its own.
	if fields, ok := named.Underlying().(*types.Struct); ok {
		lines[0] = "type " + types.TypeString(named, short) + " struct"
		for field := range fields.Fields() {
			if field.Exported() {
				lines = append(lines, "field "+object.Name()+"."+field.Name()+" "+types.TypeString(field.Type(), short))
			}
		}
	}
	for method := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		if method.Obj().Exported() {
			lines = append(lines, types.ObjectString(method.Obj(), short))
		}
	}
	return lines
}
