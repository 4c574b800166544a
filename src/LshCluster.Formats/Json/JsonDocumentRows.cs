using System.Text;
using System.Text.Json;
using LshCluster.Core;
using LshCluster.Formats.Tables;
using LshCluster.Formats.Text;

namespace LshCluster.Formats.Json;

/// <summary>
/// The rows inside a file that is one JSON object, of any size. They are read from the disk one at a time.
/// </summary>
internal sealed class JsonDocumentRows : JsonRows
{
    private readonly TextFile text;
    private readonly SeekableUtf8 content;
    private readonly DocumentLayout layout;

    private JsonDocumentRows(TextFile text, SeekableUtf8 content, DocumentLayout layout)
    {
        this.text = text;
        this.content = content;
        this.layout = layout;
    }

    public override string Description => layout.Description;

    public override IEnumerable<string> Notes => layout.Note is null ? [] : [layout.Note];

    /// <summary>Null where more follows the first object, or where that is one row.</summary>
    /// <param name="text">A file that begins with an object.</param>
    /// <param name="options">The flags.</param>
    /// <param name="expectsRecords">The file's name or its use says that its objects are rows.</param>
    public static JsonDocumentRows? TryOpen(TextFile text, ReadOptions options, bool expectsRecords)
    {
        SeekableUtf8 content = text.OpenSeekableUtf8();
        DocumentLayout? layout = null;
        try
        {
            layout = IsOneObject(content)
                ? new DocumentShapes(start => Open(content, start), options, expectsRecords).Find(content.Start)
                : null;
            return layout is null ? null : new JsonDocumentRows(text, content, layout);
        }
        finally
        {
            if (layout is null)
            {
                content.Dispose();
            }
        }
    }

    public override IEnumerable<JsonRow> Read()
    {
        JsonCursor[] cursors = [.. layout.Lists.Select(list => Open(content, list.Start))];
        IEnumerator<JsonEntry>[] lists = [.. cursors.Select(cursor => cursor.Entries().GetEnumerator())];
        for (long row = 0; lists.Count(list => list.MoveNext()) is > 0 and var present; row++)
        {
            var position = new RowPosition(row);
            if (present < lists.Length || lists.Any(list => list.Current.Key != lists[0].Current.Key))
            {
                throw RefusalException.BadInput(
                    $"{position}: its columns differ in length, or in the order of their keys."
                );
            }

            if (lists.Sum(list => list.Current.End - list.Current.Start) > LineReader.LongestLine)
            {
                throw LineReader.TooLong(position.ToString());
            }

            yield return Assemble(
                position,
                lists[0].Current.Key,
                [.. lists.Select((list, i) => cursors[i].ValueText(list.Current))]
            );
        }
    }

    /// <summary>Every byte but those of the removed entries and their commas.</summary>
    public override void CopyWithout(RemovedRows removed, Stream output)
    {
        if (layout.Beside is { } beside)
        {
            throw RefusalException.BadInput($"{beside} has a part for each row, and would not fit the rows of a copy.");
        }

        using Stream copy = text.OpenUtf8Writer(output);
        byte[] block = new byte[1 << 16];
        long done = content.Start;
        foreach (RowList list in layout.Lists.OrderBy(list => list.Start))
        {
            long row = 0;
            bool anyKept = false;
            foreach (JsonEntry entry in Open(content, list.Start).Entries())
            {
                if (row == 0)
                {
                    Copy(done, entry.Start);
                }

                if (removed.Keeps(row++))
                {
                    Copy(anyKept ? done : entry.Start, entry.End);
                    anyKept = true;
                }

                done = entry.End;
            }
        }

        Copy(done, content.Stream.Length);

        void Copy(long start, long end)
        {
            content.Stream.Position = start;
            for (long left = end - start; left > 0; left -= block.Length)
            {
                Span<byte> part = block.AsSpan(0, (int)Math.Min(left, block.Length));
                content.Stream.ReadExactly(part);
                copy.Write(part);
            }
        }
    }

    public override void Dispose()
    {
        content.Dispose();
        base.Dispose();
    }

    private static JsonCursor Open(SeekableUtf8 content, long start) => new(content.Stream, content.Encoding, start);

    private static bool IsOneObject(SeekableUtf8 content)
    {
        try
        {
            JsonCursor cursor = Open(content, content.Start);
            JsonEntry? last = cursor.Entries().LastOrDefault();
            return last is not null && cursor.IsAtEndOfFile;
        }
        catch (RefusalException)
        {
            // The parser of rows reports the fault with its line.
            return false;
        }
    }

    /// <summary>One object of the row's key and its entry in each list.</summary>
    private JsonRow Assemble(RowPosition position, string? key, string[] values)
    {
        if (layout is { KeyColumn: null, CellNames: null, Lists: [{ Column: null }] })
        {
            return JsonRow.Parse(position, values[0]);
        }

        var row = new StringBuilder("{");
        if (layout.KeyColumn is not null)
        {
            Add(layout.KeyColumn, key);
        }

        foreach ((RowList list, string value) in layout.Lists.Zip(values))
        {
            if (list.Column is not null)
            {
                Add(list.Column, value);
            }
            else if (layout.CellNames is not { } names)
            {
                row.Append(
                    value is ['{', .. var members, '}'] && !string.IsNullOrWhiteSpace(members) ? members + "," : ""
                );
            }
            else if (
                JsonRow.Parse(position, value).Value is { ValueKind: JsonValueKind.Array } cells
                && cells.GetArrayLength() == names.Count
            )
            {
                names.Zip(cells.EnumerateArray()).ToList().ForEach(cell => Add(cell.First, cell.Second.GetRawText()));
            }
            else
            {
                return new JsonRow(position, default, $"it is not a list of {names.Count} cells, one for each column.");
            }
        }

        return JsonRow.Parse(position, row.Append('}').ToString());

        void Add(string name, string? json) =>
            row.Append(JsonSerializer.Serialize(name)).Append(':').Append(json).Append(',');
    }
}
