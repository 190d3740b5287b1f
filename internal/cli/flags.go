package cli

import (
	"cmp"
	"fmt"
	"reflect"

	"github.com/das-console/das/internal/config"
)

// settingFlags is a struct for kong, built from the table of settings so that the two cannot drift apart.
type settingFlags struct{ fields reflect.Value }

func newSettingFlags() settingFlags {
	var fields []reflect.StructField
	for _, s := range config.Settings {
		if s.Secret {
			continue
		}
		kind := reflect.TypeFor[string]()
		if s.Default == "false" {
			kind = reflect.TypeFor[*bool]()
		}
		tag := fmt.Sprintf(`name:%q help:%q placeholder:%q group:"Settings, also read from DAS_* variables and .env (see .env.example):"`,
			s.Flag(), s.Help, cmp.Or(s.Default, "VALUE"))
		fields = append(fields, reflect.StructField{Name: s.Name, Type: kind, Tag: reflect.StructTag(tag)})
	}
	return settingFlags{reflect.New(reflect.StructOf(fields)).Elem()}
}

func (f settingFlags) target() any { return f.fields.Addr().Interface() }

// given returns the flags that were set, by setting name.
func (f settingFlags) given() map[string]string {
	values := map[string]string{}
	for field, value := range f.fields.Fields() {
		if !value.IsZero() {
			values[field.Name] = fmt.Sprint(reflect.Indirect(value))
		}
	}
	return values
}
