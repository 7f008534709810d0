package gotest

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The flags of "go test". Any other belongs to the test binary.
var (
	valueFlags = strings.Fields(`C asmflags bench benchtime blockprofile blockprofilerate buildmode compiler count
		covermode coverpkg coverprofile cpu cpuprofile debug-actiongraph debug-runtime-trace debug-trace exec fuzz
		fuzzminimizetime fuzztime gccgoflags gcflags installsuffix ldflags list memprofile memprofilerate mod modfile
		mutexprofile mutexprofilefraction o outputdir overlay p parallel pgo pkgdir run shuffle skip tags timeout
		toolexec trace vet`)
	boolFlags = strings.Fields(`a artifacts asan benchmem buildvcs c cover failfast fullpath json linkshared
		modcacherw msan n race short trimpath v work x`)
	// selectingFlags decide which files are built, or how they are downloaded.
	selectingFlags = strings.Fields("tags race msan asan compiler modcacherw")
	// replacedFlags are given to the go command with values of our own.
	replacedFlags = strings.Fields("C mod modfile overlay toolexec")
)

// arguments are those of "go test", taken apart.
type arguments struct {
	values    map[string]string // of the flags that were set
	packages  []string
	selecting []string // those of selectingFlags, as given
	rest      []string // everything but replacedFlags, in order
	// afterPackages is where the packages end in rest.
	afterPackages int
}

// parseArguments follows the go command: the packages are the first run of words
// that are not flags, unless a flag that it does not know comes before.
func parseArguments(args []string) arguments {
	a := arguments{values: map[string]string{}}
	closed := false  // no more packages can come
	unknown := false // the last word was an unknown flag, whose value may follow
	for len(args) > 0 && args[0] != "--" && args[0] != "-args" && args[0] != "--args" {
		words := args[:1]
		name, value, hasValue := strings.Cut(strings.TrimLeft(args[0], "-"), "=")
		name = strings.TrimPrefix(name, "test.")
		afterUnknown := unknown
		unknown = false
		switch isFlag := len(args[0]) > 1 && args[0][0] == '-'; {
		case !isFlag && !closed:
			name = ""
			a.packages = append(a.packages, args[0])
			a.afterPackages = len(a.rest) + 1
		case !isFlag && afterUnknown:
			name = ""
		case !isFlag:
			name = ""
			words = args
		case slices.Contains(valueFlags, name) && !hasValue:
			if len(args) == 1 {
				name = "" // the go command will complain
				break
			}
			words = args[:2]
			value = args[1]
		case slices.Contains(boolFlags, name) && !hasValue:
			value = "true"
		case !slices.Contains(valueFlags, name) && !slices.Contains(boolFlags, name):
			name = ""
			closed = true
			unknown = !hasValue
		}
		if name != "" {
			a.values[name] = value
			closed = closed || len(a.packages) > 0
		}
		if slices.Contains(selectingFlags, name) {
			a.selecting = append(a.selecting, words...)
		}
		if !slices.Contains(replacedFlags, name) {
			a.rest = append(a.rest, words...)
		}
		args = args[len(words):]
	}
	a.rest = append(a.rest, args...)
	return a
}

// flagWord matches a word of GOFLAGS, which may be in quotes as a whole.
var flagWord = regexp.MustCompile(`'([^']*)'|"([^"]*)"|(\S+)`)

// inherit takes the flags that were not given from the value of GOFLAGS.
func (a arguments) inherit(goflags string) {
	var words []string
	for _, match := range flagWord.FindAllStringSubmatch(goflags, -1) {
		words = append(words, match[1]+match[2]+match[3])
	}
	for name, value := range parseArguments(words).values {
		if _, given := a.values[name]; !given {
			a.values[name] = value
		}
	}
}

// covers reports whether coverage is on.
func (a arguments) covers() bool {
	on, _ := strconv.ParseBool(a.values["cover"])
	return on || slices.ContainsFunc([]string{"covermode", "coverpkg", "coverprofile"}, func(name string) bool {
		_, given := a.values[name] // even if empty
		return given
	})
}
