using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using LshCluster.Client;
using LshCluster.Commands.Printing;
using LshCluster.Core;

namespace LshCluster.Commands.Deduping;

/// <summary>
/// The order in which rows are kept: by <c>--prefer</c>, then by their numbers. A row without the field comes last.
/// </summary>
/// <param name="spelled">The flag's value; null if the numbers alone decide.</param>
internal sealed partial class Preference(string? spelled) : IComparer<string>
{
    private const string Longest = "longest";
    private const string IdField = "$id";
    private const int FieldsNamed = 12;

    private static readonly string[] InstantFormats =
    [
        "yyyy-MM-dd",
        "yyyy-MM-ddTHH:mmK",
        "yyyy-MM-ddTHH:mm:ss.FFFFFFFK",
    ];

    private readonly string? field = spelled is null or Longest ? null : spelled[(spelled is ['-', ..] ? 1 : 0)..];
    private readonly List<Merit> merits = [];
    private readonly HashSet<string> fieldsSeen = [];
    private (Kind Kind, string Example)? first;

    private enum Kind
    {
        Missing,
        Number,
        Date,
        Text,
    }

    public bool NeedsMetadata => this.field is not (null or IdField);

    /// <summary>Gives a row the next number.</summary>
    public void Add(Point point)
    {
        if (spelled is not null)
        {
            merits.Add(field is null ? new Merit(Kind.Number, LengthOf(point)) : MeritOf(point, field));
        }
    }

    /// <summary>After the last row: refuses a field that none has, and says if it is compared as text.</summary>
    public void Report(string rows)
    {
        if (field is not null && first is null && merits.Count > 0)
        {
            throw RefusalException.BadInput(
                $"--prefer {spelled}: none of {rows} has a value in the field '{field}'. "
                    + $"Give one of {string.Join(", ", fieldsSeen.Append(IdField).Append(Longest))}."
            );
        }

        if (first is (Kind.Text, var example))
        {
            Messages.Note($"--prefer compares '{field}' as text, since {example} is no number and no ISO 8601 date.");
        }
    }

    /// <summary>Of two keys, the one to keep is the lesser.</summary>
    public int Compare(string? x, string? y)
    {
        int a = ComparedRows.NumberOf(x!);
        int b = ComparedRows.NumberOf(y!);
        int byMerit = spelled is null ? 0 : Compare(merits[a], merits[b]);
        return byMerit != 0 ? byMerit : a.CompareTo(b);
    }

    private int Compare(Merit a, Merit b)
    {
        if (a.Kind != b.Kind)
        {
            return a.Kind == Kind.Missing ? 1 : -1;
        }

        int rising =
            a.Kind == Kind.Text
                ? string.CompareOrdinal(a.Text, b.Text)
                : (a.Number, a.Whole).CompareTo((b.Number, b.Whole));
        return spelled is ['-', ..] ? rising : -rising;
    }

    private static int LengthOf(Point point) =>
        point.Text?.EnumerateRunes().Count()
        ?? point.Tokens?.Count
        ?? throw RefusalException.BadInput(
            "--prefer longest is for texts, and these are vectors. Give --prefer FIELD."
        );

    private Merit MeritOf(Point point, string name)
    {
        var value = name == IdField ? JsonSerializer.SerializeToElement(point.Id) : Find(point.Metadata, name);
        var merit = value?.ValueKind switch
        {
            null or JsonValueKind.Null => default,
            JsonValueKind.True => new Merit(Kind.Number, 1),
            JsonValueKind.False => new Merit(Kind.Number, 0),
            JsonValueKind.Number or JsonValueKind.String => Parse(value.Value.ToString()),
            _ => throw RefusalException.BadInput(
                $"--prefer {spelled}: in '{point.Id}' the field is a list or an object, which has no order."
            ),
        };
        if (merit.Kind != Kind.Missing)
        {
            first ??= (merit.Kind, value!.Value.GetRawText());
            if (first.Value.Kind != merit.Kind)
            {
                throw RefusalException.BadInput(
                    $"--prefer {spelled}: {value!.Value.GetRawText()} in '{point.Id}' cannot be compared with "
                        + $"{first.Value.Example}. The field must hold only numbers, only dates or only text."
                );
            }
        }
        else if (first is null && point.Metadata is { ValueKind: JsonValueKind.Object } metadata)
        {
            var others = metadata.EnumerateObject().Select(member => member.Name).Where(other => other != name);
            fieldsSeen.UnionWith(others.Take(FieldsNamed - fieldsSeen.Count));
        }

        return merit;
    }

    private Merit Parse(string text)
    {
        var culture = CultureInfo.InvariantCulture;
        if (string.IsNullOrWhiteSpace(text))
        {
            return default;
        }

        if (double.TryParse(text, NumberStyles.Float, culture, out double number))
        {
            long whole = long.TryParse(text, culture, out long exact) ? exact : (long)number;
            return double.IsNaN(number) ? default : new Merit(Kind.Number, number, whole);
        }

        if (DateWithYearLast().IsMatch(text))
        {
            throw RefusalException.BadInput(
                $"--prefer {spelled}: '{text}' would be ordered as text, and not by time. Write dates as 2024-01-31."
            );
        }

        string iso = text.Replace(" UTC", "Z", StringComparison.Ordinal).Replace(' ', 'T');
        return DateTimeOffset.TryParseExact(iso, InstantFormats, culture, DateTimeStyles.AssumeUniversal, out var date)
            ? new Merit(Kind.Date, 0, date.UtcTicks)
            : new Merit(Kind.Text, Text: text);
    }

    // A name with a dot is that of a member, or else a path.
    private static JsonElement? Find(JsonElement? within, string path) =>
        Member(within, path)
        ?? (path.Split('.', 2) is [var outer, var rest] ? Find(Member(within, outer), rest) : null);

    // In any letter case, as a column is.
    private static JsonElement? Member(JsonElement? within, string name)
    {
        if (within is not { ValueKind: JsonValueKind.Object } members)
        {
            return null;
        }

        return members.TryGetProperty(name, out var exact)
            ? exact
            : members
                .EnumerateObject()
                .Where(member => member.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                .Select(member => (JsonElement?)member.Value)
                .FirstOrDefault();
    }

    /// <summary>Such as 02/01/2024, 2 Jan 2024 or Jan 2, 2024.</summary>
    [GeneratedRegex(
        @"^(\d{1,2}[./-]\d{1,2}[./-]\d{2,4}|(\w{3}, )?(\d{1,2}[ -]\p{L}{3,9}|\p{L}{3,9} \d{1,2},?)[ -]\d{4})\b"
    )]
    private static partial Regex DateWithYearLast();

    /// <param name="Whole">Tells apart what a double cannot: long integers, and instants.</param>
    private readonly record struct Merit(Kind Kind, double Number = 0, long Whole = 0, string? Text = null);
}
