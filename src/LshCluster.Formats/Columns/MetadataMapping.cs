using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using LshCluster.Core;
using LshCluster.Formats.Tables;

namespace LshCluster.Formats.Columns;

/// <summary>
/// Makes one JSON object of a row's other columns. An object in a column named <c>metadata</c> lends its own keys, and
/// so does the <c>payload</c> of Qdrant's points.
/// </summary>
internal sealed class MetadataMapping(
    Table table,
    IReadOnlyList<ColumnProfile> columns,
    IReadOnlyList<ColumnPath> taken
)
{
    private const string Payload = "payload";

    private static readonly JsonWriterOptions Writing = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly ArrayBufferWriter<byte> buffer = new();
    private readonly HashSet<string> written = [];
    private readonly DecimalMark mark = table.DecimalMark;
    private readonly bool isQdrants = AreQdrants(columns);

    // A payload's own "score" keeps its name, and that of a hit gives way.
    private readonly IReadOnlyList<ColumnProfile> inOrder = AreQdrants(columns)
        ? [.. columns.OrderBy(column => column.Name != Payload)]
        : columns;

    // A format with types has objects of its own, so there a string is meant as one.
    private readonly HashSet<int> jsonColumns =
    [
        .. columns.Where(column => !table.HasTypedNumbers && column.HoldsJson).Select(column => column.Index),
    ];

    public JsonElement? Map(Row row, int? except, KeyValuePair<string, Cell>[] pathColumns)
    {
        if (columns.Count == 0 && row.Extras is null && pathColumns.Length == 0)
        {
            return null;
        }

        buffer.ResetWrittenCount();
        written.Clear();
        bool any = false;
        using (var json = new Utf8JsonWriter(buffer, Writing))
        {
            json.WriteStartObject();
            foreach (ColumnProfile column in inOrder.Where(column => column.Index != except))
            {
                any |= Add(
                    json,
                    column.Name.Length > 0 ? column.Name : $"column{column.Index + 1}",
                    Decoded(Rest(row, column.Index), column.Index),
                    column.Kind
                );
            }

            foreach ((string name, Cell cell) in (row.Extras ?? []).Concat(pathColumns))
            {
                any |= Add(json, name, cell, CellKind.Other);
            }

            json.WriteEndObject();
        }

        if (buffer.WrittenCount > Limits.MetadataBytes)
        {
            throw TooLarge();
        }

        try
        {
            return any
                ? JsonElement.Parse(buffer.WrittenSpan, new JsonDocumentOptions { MaxDepth = Limits.Nesting })
                : null;
        }
        catch (JsonException)
        {
            throw RefusalException.TooLarge($"the metadata is nested deeper than the limit of {Limits.Nesting}.");
        }
    }

    /// <summary>Whether these are a payload, and what else Qdrant says of a point.</summary>
    private static bool AreQdrants(IReadOnlyList<ColumnProfile> columns) =>
        columns.Any(column => column.Name == Payload)
        && columns.All(column =>
            column.Name is Payload or "vector" or "version" or "score" or "shard_key" or "order_value"
        );

    private static RefusalException TooLarge() =>
        RefusalException.TooLarge($"the metadata is larger than the limit of {Limits.MetadataBytes:N0} bytes.");

    private static JsonElement? ObjectIn(Cell cell) =>
        cell.IsObject ? (JsonElement)cell.Value!
        : cell.Span is ['{', ..] ? JsonStrings.TryParse(cell.Span)
        : null;

    /// <summary>The cell without the id or the value that is nested in it.</summary>
    private Cell Rest(Row row, int column)
    {
        Cell cell = row[column];
        foreach (ColumnPath path in taken)
        {
            cell = path.Column == column ? path.RemoveFrom(cell) : cell;
        }

        return cell;
    }

    private Cell Decoded(Cell cell, int column) =>
        jsonColumns.Contains(column) && JsonStrings.TryParse(cell.Span) is { } json ? Cell.Of(json) : cell;

    private bool Add(Utf8JsonWriter json, string name, Cell cell, CellKind kind)
    {
        bool lendsKeys = name.Equals("metadata", StringComparison.OrdinalIgnoreCase) || (isQdrants && name == Payload);
        if (cell.IsEmpty && (cell.Value is null || lendsKeys || isQdrants))
        {
            return false;
        }

        // An escape takes six characters, so this much is too large however it was written.
        if (cell.Size > 16L * Limits.MetadataBytes || json.BytesCommitted + json.BytesPending > Limits.MetadataBytes)
        {
            throw TooLarge();
        }

        if (lendsKeys && ObjectIn(cell) is { } inner)
        {
            foreach (JsonProperty property in inner.EnumerateObject())
            {
                json.WritePropertyName(Unused(property.Name));
                property.Value.WriteTo(json);
            }
        }
        else
        {
            json.WritePropertyName(Unused(name));
            Write(json, cell, kind);
        }

        return true;
    }

    private string Unused(string name)
    {
        string unused = name;
        for (int copy = 2; !written.Add(unused); copy++)
        {
            unused = $"{name}_{copy}";
        }

        return unused;
    }

    private void Write(Utf8JsonWriter json, Cell cell, CellKind kind)
    {
        switch (cell.Value)
        {
            case JsonElement element:
                element.WriteTo(json);
                break;
            case Array:
                json.WriteStartArray();
                foreach (Cell item in cell.Items())
                {
                    Write(json, item, CellKind.Other);
                }

                json.WriteEndArray();
                break;
            case null when kind == CellKind.Tokens && TokenLists.Parse(cell.Span) is { } tokens:
                Write(json, Cell.Of(tokens), kind);
                break;
            case float or double when Numbers.IsJson(cell.ToString()):
            case null when kind == CellKind.Other && Numbers.IsJson(cell.Span):
                json.WriteRawValue(cell.ToString());
                break;
            case null
                when kind != CellKind.Text
                    && Numbers.Plain(
                        cell.Span,
                        mark == DecimalMark.Either && cell.Span.Contains('.') ? DecimalMark.Point : mark
                    )
                        is { } plain
                    && Numbers.IsJson(plain):
                json.WriteRawValue(plain);
                break;
            case null when bool.TryParse(cell.Span, out bool truth):
                json.WriteBooleanValue(truth);
                break;
            case float or double:
            case null when cell.IsEmpty:
                json.WriteNullValue();
                break;
            default:
                json.WriteStringValue(cell.Span);
                break;
        }
    }
}
