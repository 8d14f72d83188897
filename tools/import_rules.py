"""The import-linter contract that keeps each package out of the others' private modules."""

from importlinter import Contract, ContractCheck, fields, output


class NoPrivateImports(Contract):
    """Another package is reached through its ``__init__`` or its ``_shared`` module.

    The packages listed as ``open_packages`` are folders of modules that others import by name.
    """

    open_packages = fields.ListField(subfield=fields.StringField())

    def _is_private(self, parts: list[str]) -> bool:
        if parts[1] in self.open_packages:
            return any(part.startswith("_") for part in parts[2:])
        return parts[2:] not in ([], ["_shared"])

    def check(self, graph, verbose) -> ContractCheck:
        found = [
            f"{importer} imports {imported}"
            for importer in sorted(graph.modules)
            for imported in sorted(graph.find_modules_directly_imported_by(importer))
            if len(parts := imported.split(".")) > 2
            and importer.split(".")[:2] != parts[:2]
            and self._is_private(parts)
        ]
        return ContractCheck(kept=not found, metadata={"imports": found})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for line in check.metadata["imports"]:
            output.print_error(line)
