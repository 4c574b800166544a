using System.Text.RegularExpressions;
using LshCluster.Core;
using LshCluster.Formats.Streams;
using LshCluster.Formats.Tables;
using LshCluster.Formats.Text;

namespace LshCluster.Formats.Json;

/// <summary>
/// Tells how one JSON object holds a table: by member, by column, in a list below a wrapper, or as one row.
/// </summary>
/// <param name="open">Opens a cursor at an offset.</param>
/// <param name="options">The flags.</param>
/// <param name="expectsRecords">The file's name or its use says that its objects are rows.</param>
internal sealed partial class DocumentShapes(Func<long, JsonCursor> open, ReadOptions options, bool expectsRecords)
{
    private const int DeepestWrapper = 3;
    private const int EntriesSampled = 16;

    /// <summary>
    /// An object with more members than this is no record, even if one is called <c>text</c> or <c>id</c>.
    /// </summary>
    private const int MostFields = 64;

    /// <summary>Null where the object is itself the only row.</summary>
    public DocumentLayout? Find(long start) => Find(start, "", 0);

    private static bool IsColumnName(string name) =>
        ColumnNames.IsId(name)
        || ColumnNames.IsText(name)
        || ColumnNames.IsVector(name)
        || ColumnNames.TurnOf(name) >= 0
        || ColumnNames.Key(name) is "tokens" or "hex" or "hash" or "phash" or "title" or "messages" or "label" or "name"
        || (ColumnNames.IsLikeId(name) && !name.Contains('.'));

    private static bool AreAxes(JsonEntry[] members) =>
        members.Any(member => member.Name == "x") && members.Any(member => member.Name == "y");

    private static bool AreNumbered(JsonEntry[] members) => members.All(member => long.TryParse(member.Name, out _));

    /// <summary>Such as <c>v0</c>, <c>v1</c> and <c>v2</c>.</summary>
    private static bool AreCoordinates(JsonEntry[] members) =>
        members.Count(member =>
            ColumnNames.Numbered(member.Name)?.Stem is "v" or "x" or "dim" or "emb" or "embedding" or "feature"
        ) > 1;

    private static char TypeOf(JsonEntry entry) =>
        entry.IsNumber ? '0'
        : entry.First is 't' ? 'f'
        : entry.First;

    /// <summary>Chroma and Cohere name their lists in the plural.</summary>
    private static string Singular(string name) =>
        name.ToLowerInvariant() is "documents" or "texts" or "sentences" or "metadatas" or "hashes"
            ? name[..^(name.EndsWith("hes", StringComparison.OrdinalIgnoreCase) ? 2 : 1)]
            : name;

    private static string Under(string path) => path.Length == 0 ? "" : $" under '{path}'";

    private static string Join(string path, JsonEntry member) =>
        path.Length == 0 ? member.Name : $"{path}.{member.Name}";

    private JsonEntry[] Sample(JsonEntry parent) => [.. open(parent.ValueStart).Entries().Take(EntriesSampled)];

    private long Count(JsonEntry parent) => open(parent.ValueStart).Entries().LongCount();

    private bool HasColumnNames(JsonEntry[] members) =>
        members.Length <= MostFields
        && (AreAxes(members) || members.Any(member => IsColumnName(member.Name) || IsFlagged(member.Name)));

    private bool IsFlagged(string name) =>
        new[] { options.IdColumn, options.TextColumn, options.VectorColumns }
            .SelectMany(flag => flag?.Split(',') ?? [])
            .Any(part => part.Any(char.IsLetter) && part.Trim().Equals(name, StringComparison.OrdinalIgnoreCase));

    private DocumentLayout? Find(long start, string path, int depth)
    {
        JsonEntry[] members = [.. open(start).Entries().Take(DelimitedTable.MostColumns + 1)];
        if (members.Length == 0)
        {
            return null;
        }

        return Split(members)
            ?? Keyed(start, members, path)
            ?? SideBySide(members, path)
            ?? (IsRecord(members) ? null : OfObjects(start, members, path) ?? Wrapped(members, path, depth));
    }

    /// <summary>pandas with <c>orient="split"</c>.</summary>
    private DocumentLayout? Split(JsonEntry[] members)
    {
        JsonEntry? Array(string name) =>
            members.Take(MostFields).FirstOrDefault(member => member.IsArray && member.Name == name);
        if (Array("columns") is not { } columns || Array("data") is not { } data)
        {
            return null;
        }

        JsonCursor cursor = open(columns.ValueStart);
        string[] names =
        [
            .. cursor
                .Entries()
                .Take(DelimitedTable.MostColumns)
                .Select(name => JsonRow.Parse(default, cursor.ValueText(name)).Value.ToString()),
        ];
        RowList[] index = Array("index") is { } labels ? [new RowList(labels.ValueStart, "index")] : [];
        return new DocumentLayout("JSON split into columns and data", [.. index, new RowList(data.ValueStart)])
        {
            CellNames = names,
        };
    }

    /// <summary>An id for each name, with a hash, a text or a list for its value.</summary>
    private DocumentLayout? Keyed(long start, JsonEntry[] members, string path)
    {
        JsonEntry[] filled = [.. members.Where(member => !member.IsNull).Take(MostFields + 1)];
        bool OfOneType(Func<JsonEntry, bool> test) => filled.Length > 0 && filled.All(test);
        string? column = null;
        if (members.Length > 1 && OfOneType(member => member.IsArray))
        {
            column = ColumnOfLists(filled);
        }
        else if (members.Length > 1 && OfOneType(member => member.IsString || member.IsNumber))
        {
            column = ColumnOfScalars(start, filled);
        }

        return column is null
            ? null
            : new DocumentLayout($"JSON with a row for each member{Under(path)}", new RowList(start, column))
            {
                KeyColumn = "id",
            };
    }

    /// <summary>What the lists are if each is a row; null if they are columns, or the fields of one row.</summary>
    private string? ColumnOfLists(JsonEntry[] members)
    {
        JsonEntry[][] lists = [.. members.Select(Sample)];
        JsonEntry[] items = [.. lists.SelectMany(list => list)];
        if (items.Length > 0 && items.All(item => item.IsNumber || item.IsNull))
        {
            // Word vectors may have a word such as "text", whose numbers are no column of that name.
            bool namesColumn = members.Any(member =>
                ColumnNames.IsId(member.Name) || ColumnNames.IsVector(member.Name) || IsFlagged(member.Name)
            );
            return members.Length <= MostFields && (namesColumn || AreAxes(members)) ? null : "vector";
        }

        if (HasColumnNames(members) || members.Any(member => Singular(member.Name) != member.Name))
        {
            return null;
        }

        return lists.All(list => list is [{ IsArray: true }]) ? "vector"
            : items.All(item => item.IsString) ? "tokens"
            : null;
    }

    /// <summary>What the strings or numbers are if each is a row; null if they are the fields of one row.</summary>
    private string? ColumnOfScalars(long start, JsonEntry[] members)
    {
        const int LongestHash = 4096;
        JsonCursor cursor = open(start);
        string[] values =
        [
            .. members.Select(member =>
                member.End - member.ValueStart > LongestHash ? "" : cursor.ValueText(member).Trim('"')
            ),
        ];
        bool areHashes = values.All(value => Hashes.IsAny(value));
        bool areLong = 2 * values.Count(value => Hashes.IsLong(value)) > values.Length;
        if (HasColumnNames(members))
        {
            return areHashes && areLong && members.Length > 2 ? "hash" : null;
        }

        if (areHashes && (areLong || (options.ExpectsBits && !expectsRecords)))
        {
            return "hash";
        }

        return !expectsRecords && members.All(member => member.IsString) ? "text" : null;
    }

    /// <summary>Lists of one length, each of them a column.</summary>
    private DocumentLayout? SideBySide(JsonEntry[] members, string path)
    {
        (string Name, JsonEntry List)[] lists =
        [
            .. members
                .Select(member => (Name: Singular(member.Name), List: ListIn(member)))
                .Where(column => column.List.IsArray && column.Name != "included"),
        ];
        (string Name, JsonEntry List) main = lists.FirstOrDefault(column =>
            ColumnNames.IsVector(column.Name) && Sample(column.List) is [{ IsArray: true }, ..]
        );
        bool onlyLists =
            lists.Length > 1
            && members.All(member => member.IsArray || member.IsNull)
            && !HoldsRows([.. lists.Select(column => column.List)]);
        if (main.List is null && !lists.Any(column => ColumnNames.IsVector(column.Name) || column.Name == "tokens"))
        {
            bool isRecord = members.Any(member => !member.IsArray && !member.IsNull && ColumnNames.IsId(member.Name));
            main = isRecord
                ? default
                : lists
                    .Where(column => Sample(column.List) is [{ IsObject: false }, ..])
                    .FirstOrDefault(column => ColumnNames.IsText(column.Name) || (onlyLists && !expectsRecords));
        }

        if (main.List is null)
        {
            return null;
        }

        long rows = Count(main.List);
        if (
            rows == 1
            && members.Any(member =>
                member is { IsString: true } or { IsNumber: true } && ColumnNames.IsId(member.Name)
            )
        )
        {
            return null;
        }

        // A list of ids of another length stays, and is refused when it is read.
        return new DocumentLayout(
            $"JSON with a list for each column{Under(path)}",
            [
                .. lists
                    .Where(column => ColumnNames.IsId(column.Name) || Count(column.List) == rows)
                    .Select(column => new RowList(column.List.ValueStart, column.Name)),
            ]
        );
    }

    /// <summary>One of the lists has objects that are the rows, and not a column: by its name, or by its length.</summary>
    private bool HoldsRows(JsonEntry[] lists) =>
        lists.Where(list => Sample(list) is [{ IsObject: true }, ..]).ToArray() is [var objects]
        && (
            objects.Name is "data" or "rows" or "records" or "items" or "points"
            || lists.DistinctBy(Count).Count() == lists.Length
        );

    /// <summary>Cohere puts its vectors below their type: <c>"embeddings": {"float": [...]}</c>.</summary>
    private JsonEntry ListIn(JsonEntry member) =>
        member.IsObject
        && ColumnNames.IsVector(member.Name)
        && Sample(member).Where(inner => !inner.IsNull).ToArray() is [{ IsArray: true } only]
        && !long.TryParse(only.Name, out _)
            ? only
            : member;

    /// <summary>It has an id or a value of its own.</summary>
    private bool IsRecord(JsonEntry[] members) =>
        members.Length <= MostFields
        && members.Any(member =>
            member switch
            {
                { IsNull: true } => false,
                { IsObject: true } => ColumnNames.IsId(member.Name)
                    && Sample(member) is [{ Name: ['$', ..] or "S" or "N" }],
                { IsArray: true } => Sample(member) is [var item, ..]
                    && (
                        item.IsObject
                            ? Sample(item).Any(field => field.Name is "role" or "from")
                            : IsColumnName(member.Name)
                    ),
                _ => IsFlagged(member.Name)
                    || ColumnNames.IsId(member.Name)
                    || ColumnNames.IsText(member.Name)
                    || ColumnNames.IsVector(member.Name)
                    || member.Name == "custom_id"
                    || (expectsRecords && member.IsString && member.End - member.ValueStart > 40),
            }
        );

    /// <summary>An object of objects is columns by row, as pandas writes by default, or else rows by column.</summary>
    private DocumentLayout? OfObjects(long start, JsonEntry[] members, string path)
    {
        if (!members.All(member => member.IsObject))
        {
            return null;
        }

        JsonEntry[][] inner = [.. members.Take(MostFields).Select(Sample)];
        JsonEntry[] first = inner[0];
        bool sameKeys = inner.All(entries =>
            entries.Select(entry => entry.Key).SequenceEqual(first.Select(entry => entry.Key))
        );
        bool numbered = first.Length > 0 && AreNumbered(first);
        bool holdsLists = inner.Any(entries =>
            entries.Any(entry => entry.IsArray && Sample(entry) is [{ IsObject: true }, ..])
        );
        if (
            (holdsLists && (!sameKeys || members.Length == 1) && !numbered)
            || (members.Length == 1 && !numbered && !HasColumnNames(members))
        )
        {
            return null;
        }

        bool columnsOfOneType = inner.All(entries =>
            entries.Where(entry => !entry.IsNull).DistinctBy(TypeOf).Count() <= 1
        );
        bool mayBeColumns = sameKeys && members.Length <= DelimitedTable.MostColumns;
        bool typesDiffer =
            inner
                .Select(entries => entries.FirstOrDefault(entry => !entry.IsNull))
                .OfType<JsonEntry>()
                .DistinctBy(TypeOf)
                .Count() > 1;
        bool looksLikeColumns = HasColumnNames(members) || AreCoordinates(members) || (columnsOfOneType && typesDiffer);
        bool wrapsRows = members.Length == 1 && first.All(entry => entry.IsObject);
        if (mayBeColumns && (numbered || (looksLikeColumns && !HasColumnNames(first) && !wrapsRows)))
        {
            return new DocumentLayout(
                $"JSON with an object for each column{Under(path)}",
                [.. members.Select(member => new RowList(member.ValueStart, member.Name))]
            )
            {
                KeyColumn = "index",
                Note =
                    numbered && AreNumbered(members)
                        ? "its outer keys are read as the columns, as pandas writes them by default. "
                            + "If they are the rows, save it with orient='split'."
                        : null,
            };
        }

        if (members.Length == 1)
        {
            return null;
        }

        if (mayBeColumns && columnsOfOneType && first.Length > 1 && !HasColumnNames(first) && !AreCoordinates(first))
        {
            throw RefusalException.BadInput(
                "it is an object of objects, and either level may be the rows. "
                    + "Name a column with --vector-columns or --text-column, or save it with orient='split'."
            );
        }

        return new DocumentLayout($"JSON with a row for each member{Under(path)}", new RowList(start))
        {
            KeyColumn = AreNumbered(members) ? "index" : "id",
        };
    }

    /// <summary>The one list of objects, as in <c>data</c> or <c>hits.hits</c>.</summary>
    private DocumentLayout? Wrapped(JsonEntry[] members, string path, int depth)
    {
        JsonEntry[] lists =
        [
            .. members
                .Take(MostFields)
                .Where(member => member.IsArray && Sample(member) is [{ IsObject: true } or { IsArray: true }, ..]),
        ];
        if (lists.Length > 1)
        {
            string names = ReadErrors.List([.. lists.Select(list => $"'{Join(path, list)}'")]);
            throw RefusalException.BadInput(
                $"it is one object with the lists {names}. "
                    + $"Unwrap one first, as with jq -c '.{Join(path, lists[0])}[]'."
            );
        }

        if (lists is [var rows])
        {
            return WithWhatLiesBeside(rows, [.. members.Take(MostFields).Where(member => member != rows)], path);
        }

        // What is small beside the rows, such as "usage", is not searched.
        JsonEntry? largest = members.MaxBy(member => member.End - member.ValueStart);
        return largest is { IsObject: true } && depth < DeepestWrapper
            ? Find(largest.ValueStart, Join(path, largest), depth + 1)
            : null;
    }

    /// <summary>A list as long as the rows is a column. A whole matrix in one member cannot be dealt out to them.</summary>
    private DocumentLayout WithWhatLiesBeside(JsonEntry rows, JsonEntry[] others, string path)
    {
        const int FewestRowsOfColumn = 3;
        JsonEntry[] bulky =
        [
            .. others.Where(member => member.IsArray || (member.IsString && !NameOfCursor().IsMatch(member.Name))),
        ];
        long count = bulky.Length == 0 ? 0 : Count(rows);
        JsonEntry[] columns =
        [
            .. bulky.Where(member => member.IsArray && count >= FewestRowsOfColumn && Count(member) == count),
        ];
        string? matrix = bulky
            .Where(member => IsMatrix(member, count))
            .Select(member => $"'{Join(path, member)}'")
            .FirstOrDefault();
        if (matrix is not null && options is { Sets: not true, TextColumn: null, VectorColumns: null })
        {
            throw RefusalException.BadInput(
                $"{matrix} seems to hold the vectors of all rows in one piece, which is not read. Save each vector in "
                    + "its row, or compare the rows by what they hold with --text-column or --vector-columns."
            );
        }

        bool takesColumns = columns.Length > 0 && Sample(rows)[0].IsArray;
        return new DocumentLayout(
            $"JSON with its rows{Under(Join(path, rows))}",
            [
                new RowList(rows.ValueStart, takesColumns ? "item" : null),
                .. columns.Select(list => new RowList(list.ValueStart, list.Name)),
            ]
        )
        {
            Beside = matrix,
        };
    }

    /// <summary>Several numbers for each row, as one list or as base64.</summary>
    private bool IsMatrix(JsonEntry member, long rows)
    {
        const int LeastRowBytes = 8;
        const int LongestRead = 1 << 16;
        if (member.IsArray)
        {
            return Sample(member) is [{ IsNumber: true }, ..]
                && rows > 1
                && Count(member) is var numbers
                && numbers > rows
                && numbers % rows == 0;
        }

        return member.End - member.ValueStart > LongestRead
            || (
                JsonRow.Parse(default, open(member.ValueStart).ValueText(member)) is { Problem: null } text
                && text.Value.TryGetBytesFromBase64(out byte[]? bytes)
                && bytes.Length >= LeastRowBytes * Math.Max(2, rows)
                && bytes.Length % (sizeof(short) * rows) == 0
            );
    }

    [GeneratedRegex(@"token|cursor|next|etag|hash|sha|key|id\z", RegexOptions.IgnoreCase)]
    private static partial Regex NameOfCursor();
}
