package files

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"sweeperd/processors"
)

// filesPerSubject is how many files Advise tests in one subject's directory.
const filesPerSubject = 50

var errEnough = errors.New("enough files were tested")

// obstacle is a reason for which this user could not erase a file.
type obstacle int

const (
	noObstacle obstacle = iota
	directoryNotWritable
	fileNotWritable
	stickyDirectory
	immutable
	otherMount
	linkOnPath
	obstacleKinds
)

// Advise tests whether this user could erase the sample's files, without changing any of them.
func (p *processor) Advise(ctx context.Context, sample []processors.Target) ([]string, error) {
	v, err := openVolume(ctx, p.root)
	if err != nil {
		return nil, err
	}
	defer v.close()
	c := v.cursor()
	defer c.close()

	var counts [obstacleKinds]int
	tested := map[string]bool{}
	test := func(ref string) {
		if !tested[ref] {
			tested[ref] = true
			counts[p.obstacleTo(c, ref)]++
		}
	}
	for _, target := range sample {
		path, err := p.locate(target)
		switch {
		case err != nil:
		case target.Ref != "":
			test(path)
		default:
			counts[sampleDirectory(ctx, v, path, test)]++
		}
	}

	var warnings []string
	for kind := directoryNotWritable; kind < obstacleKinds; kind++ {
		if counts[kind] > 0 {
			warnings = append(warnings, fmt.Sprintf("%d of the sampled files and directories could not be erased: %s", counts[kind], p.remedy(kind)))
		}
	}
	return warnings, ctx.Err()
}

// sampleDirectory tests some files of a subject's directory, and returns what stops a walk through it.
func sampleDirectory(ctx context.Context, v *volume, dir string, test func(ref string)) obstacle {
	c := v.cursor()
	defer c.close()
	e, err := c.find(dir)
	if err != nil {
		return obstacleOf(err)
	}
	files := 0
	w := newWalker()
	w.file = func(ref string, _ *entry) error {
		test(ref)
		files++
		if files == filesPerSubject {
			return errEnough
		}
		return nil
	}
	err = w.walk(ctx, c, e.dir, e.name, dir)
	switch {
	case w.metMount:
		return otherMount
	case err != nil:
		return obstacleOf(err)
	}
	// The directory itself is removed too.
	return obstacleToUnlink(&e, e.dir == v.fd)
}

func obstacleOf(err error) obstacle {
	switch {
	case errors.Is(err, errOtherMount):
		return otherMount
	case errors.Is(err, errLinkedParent):
		return linkOnPath
	case errors.Is(err, unix.EACCES):
		return directoryNotWritable
	}
	return noObstacle
}

func (p *processor) obstacleTo(c *cursor, ref string) obstacle {
	file, err := c.findFile(ref)
	if err == nil {
		err = c.volume.requireSameMount(file.dir, file.name)
	}
	if err != nil {
		return obstacleOf(err)
	}
	if found := obstacleToUnlink(&file, file.dir == c.volume.fd); found != noObstacle {
		return found
	}
	overwritten := p.overwrite && file.is(unix.S_IFREG) && file.stat.Size > 0 && file.stat.Nlink == 1
	if overwritten && !file.isOurs() && !mayAccess(file.dir, file.name, unix.W_OK) {
		return fileNotWritable
	}
	return noObstacle
}

// obstacleToUnlink allows for the unlocker, which opens our own directories but never the root.
func obstacleToUnlink(e *entry, inRoot bool) obstacle {
	parent, err := findIn(e.dir, ".")
	if err != nil {
		return obstacleOf(err)
	}
	unlockable := parent.isOurs() && !inRoot
	sticky := parent.mode()&unix.S_ISVTX != 0
	switch {
	case isImmutable(e.dir, e.name) || isImmutable(e.dir, "."):
		return immutable
	case !unlockable && !mayAccess(e.dir, ".", unix.W_OK|unix.X_OK):
		return directoryNotWritable
	case sticky && !parent.isOurs() && !e.isOurs() && os.Geteuid() != 0:
		return stickyDirectory
	}
	return noObstacle
}

func mayAccess(dir int, name string, mode uint32) bool {
	return unix.Faccessat(dir, name, mode, unix.AT_EACCESS) == nil
}

// remedy says what an obstacle is and gives the commands that remove it. They name only the root,
// because a warning holds no ref.
func (p *processor) remedy(kind obstacle) string {
	root := p.quotedRoot()
	switch kind {
	case directoryNotWritable:
		return "this user may not change their directories; " + p.accessRemedy()
	case fileNotWritable:
		return "this user may not overwrite them; set overwrite: false, or " + p.accessRemedy()
	case stickyDirectory:
		return "they belong to another user and lie in a directory with the sticky bit; run: find " + root + " -xdev -type d -exec chmod -t {} +"
	case immutable:
		return "they or their directories are immutable or append-only; run: chattr -R -i -a " + root
	case otherMount:
		return errOtherMount.Error()
	default:
		return errLinkedParent.Error() + "; give the link's destination a processor of its own"
	}
}

func (p *processor) accessRemedy() string {
	userName := strconv.Itoa(os.Geteuid())
	if found, err := user.LookupId(userName); err == nil {
		userName = found.Username
	}
	groupName := strconv.Itoa(os.Getegid())
	if found, err := user.LookupGroupId(groupName); err == nil {
		groupName = found.Name
	}
	root := p.quotedRoot()
	acl := fmt.Sprintf("setfacl -R -m u:%s:rwX -m d:u:%s:rwX %s", userName, userName, root)
	group := fmt.Sprintf("chgrp -R %s %s && chmod -R g+rwX %s", groupName, root, root)
	return fmt.Sprintf("run `%s` or `%s`, and have the application create its files writable by their group", acl, group)
}

// quotedRoot returns the root's absolute path, quoted for a shell.
func (p *processor) quotedRoot() string {
	root, err := filepath.Abs(p.root)
	if err != nil {
		root = p.root
	}
	return "'" + strings.ReplaceAll(root, "'", `'\''`) + "'"
}
