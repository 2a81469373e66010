package main

import (
	"slices"
	"strings"
	"testing"
)

// openAPI is the part of /openapi.json that clients depend on.
type openAPI struct {
	Paths      map[string]map[string]operation
	Components struct{ Schemas map[string]*schema }
}

type operation struct {
	OperationID string
	Security    []map[string][]string
	Parameters  []struct {
		In, Name string
		Required bool
		Schema   *schema
	}
	RequestBody body
	Responses   map[string]body
}

type body struct {
	Content map[string]struct{ Schema *schema }
}

type schema struct {
	Ref        string `json:"$ref"`
	Type       any    // one name, or a list of names
	Enum       []any
	Required   []string
	Properties map[string]*schema
	Items      *schema
	OneOf      []*schema
}

// promises lists each route with its roles, parameters and bodies, and each schema with its fields.
func (api openAPI) promises() promises {
	found := promises{}
	for name, schema := range api.Components.Schemas {
		found.addSchema("schema "+name, schema)
	}
	for path, operations := range api.Paths {
		for method, op := range operations {
			api.addOperation(found, strings.ToUpper(method)+" "+path, op)
		}
	}
	return found
}

func (api openAPI) addOperation(found promises, route string, op operation) {
	found.add("%s is %s", route, op.OperationID)
	if len(op.Security) == 0 {
		found.add("%s needs no token", route)
	}
	for _, security := range op.Security {
		found.add("%s admits %s", route, strings.Join(security["token"], " "))
	}
	for _, parameter := range op.Parameters {
		found.addSchema(route+" "+parameter.In+"."+parameter.Name, parameter.Schema)
		if parameter.Required {
			found.add("%s requires %s.%s", route, parameter.In, parameter.Name)
		}
	}
	for _, content := range op.RequestBody.Content {
		found.addSchema(route+" body", content.Schema)
		if named := api.Components.Schemas[content.Schema.name()]; named != nil {
			for _, field := range named.Required {
				found.add("%s requires body.%s", route, field)
			}
		}
	}
	for status, response := range op.Responses {
		for mediaType, content := range response.Content {
			found.addSchema(route+" "+status+" "+mediaType, content.Schema)
		}
	}
}

func (s *schema) name() string {
	if s == nil {
		return ""
	}
	return strings.TrimPrefix(s.Ref, "#/components/schemas/")
}

func (p promises) addSchema(path string, s *schema) {
	switch {
	case s == nil:
		p.add("%s", path)
		return
	case s.Ref != "":
		p.add("%s is %s", path, s.name())
	case s.Type != nil:
		p.add("%s is %v", path, s.Type)
	default:
		p.add("%s", path)
	}
	for _, value := range s.Enum {
		p.add("%s may be %v", path, value)
	}
	for name, property := range s.Properties {
		p.addSchema(path+"."+name, property)
	}
	if s.Items != nil {
		p.addSchema(path+"[]", s.Items)
	}
	for _, choice := range s.OneOf {
		p.addSchema(path, choice)
	}
}

// refuseNewRequirements fails if a released route requires a parameter or a field that its clients do not send.
func refuseNewRequirements(t *testing.T, routes promises) {
	stored := strings.Split(readFile(t, released+"/routes.txt"), "\n")
	for promise := range routes {
		route, _, isRequirement := strings.Cut(promise, " requires ")
		wasReleased := slices.ContainsFunc(stored, func(line string) bool { return strings.HasPrefix(line, route+" is ") })
		if isRequirement && wasReleased && !slices.Contains(stored, promise) {
			t.Errorf("this breaks the clients of the released version: %s", promise)
		}
	}
}
