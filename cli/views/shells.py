"""The scripts that bash and zsh run at the Tab key. Click's own serves for fish.

Click's put a space after `EN=`, where the user has yet to type the value. Its script for bash also takes the pieces of
`roof=ws2812@D4` for separate words.
"""

import os
import shlex

from click.shell_completion import BashComplete, CompletionItem, ZshComplete, add_completion_class

_BASH = """\
%(complete_func)s() {
    local kind word
    COMPREPLY=()
    while IFS=, read -r kind word; do
        case $kind in
            file) compopt -o default ;;
            plain) COMPREPLY+=("$word") ;;
        esac
    done < <(_LEDWIRE_LINE="${COMP_LINE:0:COMP_POINT}" _LEDWIRE_WORD="$2" %(complete_var)s=bash_complete "$1")
    if [[ ${COMPREPLY[0]} == *= ]]; then
        compopt -o nospace
    fi
}
complete -F %(complete_func)s %(prog_name)s
"""

_ZSH = """\
#compdef %(prog_name)s
%(complete_func)s() {
    local kind word meaning
    local -a response whole unfinished
    response=("${(@f)$(COMP_WORDS="${words[*]}" COMP_CWORD=$((CURRENT-1)) \
%(complete_var)s=zsh_complete %(prog_name)s)}")
    compset -P 1 '--[^=]##='
    for kind word meaning in $response; do
        [[ $meaning == _ ]] || word+=":$meaning"
        case $kind,${word%%%%:*} in
            file,*) _files ;;
            plain,*=) unfinished+=("$word") ;;
            plain,*) whole+=("$word") ;;
        esac
    done
    _describe -V values whole -M 'm:{a-zA-Z}={A-Za-z}' -- unfinished -M 'm:{a-zA-Z}={A-Za-z}' -S ''
}
compdef %(complete_func)s %(prog_name)s
"""

_CURSOR = "\0"  # no command line holds it


class _Bash(BashComplete):
    """Bash replaces only the end of a word that has `=` or `;` in it, and quotes nothing."""

    source_template = _BASH

    def get_completion_args(self) -> tuple[list[str], str]:
        _program, *words, last = _words_of(os.environ["_LEDWIRE_LINE"] + _CURSOR)
        return words, last.removesuffix(_CURSOR)

    def format_completion(self, item: CompletionItem) -> str:
        _, typed = self.get_completion_args()
        if typed.startswith("--") and "=" in typed:
            _option, _, typed = typed.partition("=")
        replaced = os.environ["_LEDWIRE_WORD"].replace("\\", "")
        word = item.value[len(typed.removesuffix(replaced)) :]
        is_in_quotes = os.environ["_LEDWIRE_LINE"].removesuffix(replaced).endswith(("'", '"'))
        if not is_in_quotes:
            word = word.replace(";", r"\;")  # as in t_SU;DAT
        return f"{item.type},{word}"


class _Zsh(ZshComplete):
    source_template = _ZSH


def _words_of(line: str) -> list[str]:
    """The last may lack its closing quote."""
    for closing in ("", "'"):
        try:
            return shlex.split(line + closing)
        except ValueError:
            continue
    return shlex.split(line + '"')


def register() -> None:
    add_completion_class(_Bash)
    add_completion_class(_Zsh)
