"""Shell completion: what Tab offers for each parameter, and the scripts that show it.

A parameter is recognised by its name and its metavar, so a new one seldom needs a line here.
"""

import os
import re
import warnings
from functools import partial

import click
from click import shell_completion
from click.shell_completion import CompletionItem

_MODEL_SUFFIXES = "npz|onnx|tflite"
_FILE_NAMES = {"config", "look", "metadata", "model", "output", "source", "tuning"}
_FILE_METAVAR = re.compile(r"FILE|PATH|\w\.[a-z]")

# click's own scripts cannot offer words and files together in bash, and lose `--option=value`.
# These send the line up to the cursor, and read back lines of a kind, a tab and a value:
# "plain" and a word; "dir"; or "file" and the suffixes wanted, if not all are.
# The shell lists the files, since it knows its own quoting and what ~ means.
_BASH = r"""
%(complete_func)s() {
    local kind value path
    COMPREPLY=()
    if [[ $3 == *[\<\>] ]]; then  # a redirection, which is not ours to complete
        compopt -o default
        return 0
    fi
    while IFS=$'\t' read -r kind value _; do
        if [[ $kind == plain ]]; then
            COMPREPLY+=("$value")
        elif [[ $kind ]]; then
            compopt -o filenames
            mapfile -t -O ${#COMPREPLY[@]} COMPREPLY < <(compgen -d -- "$2")
        fi
        if [[ $kind == file ]]; then
            while IFS= read -r path; do
                [[ ! $value || ${path,,} =~ \.($value)$ ]] && COMPREPLY+=("$path")
            done < <(compgen -f -- "$2")
        fi
    done < <(env COMP_LINE="${COMP_LINE:0:COMP_POINT}" %(complete_var)s=bash_complete \
        "${1/#\~/$HOME}" 2>/dev/null)
    return 0
}
complete -F %(complete_func)s %(prog_name)s
"""

_ZSH = r"""#compdef %(prog_name)s
%(complete_func)s() {
    local kind value help typed="${words[1,CURRENT-1]} $QIPREFIX$PREFIX"
    local -a described
    local -i before=$compstate[nmatches]
    compset -P 1 '--*='
    while IFS=$'\t' read -r kind value help; do
        case $kind in
            plain) described+=("$value${help:+:$help}") ;;
            dir) _files -/ ;;
            file) _files -g "(#i)*${value:+.($value)}(-.)" ;;
        esac
    done < <(env COMP_LINE=$typed %(complete_var)s=zsh_complete ${(Q)~words[1]} 2>/dev/null)
    _describe value described
    (( compstate[nmatches] > before ))
}
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then
    %(complete_func)s "$@"
else
    compdef %(complete_func)s %(prog_name)s
fi
"""

_FISH = r"""
function %(complete_func)s
    set -l typed (commandline -cp | string collect)
    set -l token (commandline -ct)
    set -l option (string match -r -- '^--[^=]+=' "$token")
    set -l program (string replace -r '^~' $HOME -- (commandline -opc)[1])
    env COMP_LINE="$typed" %(complete_var)s=fish_complete $program 2>/dev/null |
    while read -l -d \t kind value help
        # For a command that it does not know, fish offers files.
        switch $kind
            case plain
                printf '%%s\t%%s\n' "$option$value" "$help"
            case dir
                complete -C "%(complete_func)s_files $token" | string match -er '/$'
            case file
                complete -C "%(complete_func)s_files $token" | string match -eir "(?:/|$value)\$"
        end
    end
end
complete --no-files --command %(prog_name)s --arguments '(%(complete_func)s)'
"""


class _Shell(shell_completion.ShellComplete):
    def get_completion_args(self) -> tuple[list[str], str]:
        # The mark makes a last word even after a space.
        *earlier, last = shell_completion.split_arg_string(os.environ["COMP_LINE"] + "_")
        return earlier[1:], last[:-1]

    def format_completion(self, item: CompletionItem) -> str:
        return "\t".join([item.type, item.value, " ".join((item.help or "").split())])

    def complete(self) -> str:
        # Anything printed would land in the line being typed. Running the command reports it.
        with warnings.catch_warnings(action="ignore"):
            try:
                return super().complete()
            except Exception:
                return ""


class _Bash(_Shell):
    name, source_template = "bash", _BASH


class _Zsh(_Shell):
    name, source_template = "zsh", _ZSH


class _Fish(_Shell):
    name, source_template = "fish", _FISH


def register_shells() -> None:
    """Put our scripts in place of click's, for the whole process."""
    for shell in (_Bash, _Zsh, _Fish):
        shell_completion.add_completion_class(shell)


def attach(command: click.Command) -> None:
    """Give completion to the command's free-text parameters. Their parsing is left alone."""
    for param in command.params:
        if is_free_text(param):
            param.shell_complete = partial(_offer, param)  # type: ignore[method-assign]


def is_free_text(param: click.Parameter) -> bool:
    """Whether it takes any string or path, and so not a number, a choice or a flag."""
    return isinstance(
        param.type, click.types.StringParamType | click.types.FuncParamType | click.Path
    )


def _offer(param: click.Parameter, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
    words = _words(ctx.command.name, param)
    items = [CompletionItem(word) for word in words if word.startswith(incomplete)]
    metavar = param.metavar or ""
    if metavar == "DIR":
        items.append(CompletionItem("", "dir"))
    elif _is_model(param):
        items.append(CompletionItem(_MODEL_SUFFIXES, "file"))
    elif (
        isinstance(param, click.Argument)
        or param.name in _FILE_NAMES
        or _FILE_METAVAR.search(metavar)
    ):
        items.append(CompletionItem("", "file"))
    return items


def _is_model(param: click.Parameter) -> bool:
    return param.name == "model" or param.metavar == "[MODEL]"


def _words(command: str | None, param: click.Parameter) -> list[str]:
    """The values that are not paths. Imports are late, so that a subcommand's name needs none."""
    if _is_model(param):
        from c2lut.model.catalog import shipped_names

        return [*shipped_names(), "none"] if command == "calibrate" else shipped_names()
    match command, param.name:
        case _, "white" | "reference_white":
            from c2lut.white.request import PRESET_KELVIN

            # An export holds one fixed light.
            return [*PRESET_KELVIN] if command == "export" else ["auto", "as-shot", *PRESET_KELVIN]
        case _, "source":
            return ["camera", "demo"]
        case "calibrate", "charts" | "flat" | "reference":
            return ["camera"]
        case _, "tuning" if command != "train":  # which takes only paths
            from c2lut.sensors.catalog import installed_names

            return installed_names()
        case _, "format":
            return _format_names()
    return []


def _format_names() -> list[str]:
    from c2lut.raw.formats import BAYER_ORDERS, LINEAR_RGB

    depths = ("8", "10", "12", "14", "16", "10_CSI2P", "12_CSI2P", "14_CSI2P")
    plain = [f"S{order}{depth}" for order in BAYER_ORDERS for depth in depths]
    compressed = [f"{order}_PISP_COMP1" for order in BAYER_ORDERS]
    return [*plain, *compressed, LINEAR_RGB]
