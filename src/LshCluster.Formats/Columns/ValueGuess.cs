using LshCluster.Core;
using LshCluster.Formats.Tables;

namespace LshCluster.Formats.Columns;

/// <summary>
/// Decides between the vectors, the hashes and the texts of a table where no flag names the value. A guess is made only
/// when nothing else is plausible; otherwise the refusal names the candidates and the flag.
/// </summary>
internal sealed class ValueGuess
{
    /// <summary>Fewer loose numbers than this are taken for the metadata of a text beside them.</summary>
    private const int FewestNumbersBesideText = 8;

    private readonly Table table;
    private readonly ReadOptions options;
    private readonly ColumnProfile[] top;
    private readonly Guess? list;
    private readonly Guess? numbers;
    private readonly Guess? hash;
    private readonly Guess? text;

    private ValueGuess(SampledColumns columns, ColumnProfile? id, ReadOptions options)
    {
        table = columns.Table;
        this.options = options;
        top = [.. columns.Top.Where(column => column != id && !table.IsIndex(column.Index))];
        ColumnProfile[] nested = [.. columns.Nested.Where(column => column.FullName != id?.FullName)];
        text = TextGuess.Of(top, nested, columns.Rows.Count);
        if (options.Sets == true)
        {
            return;
        }

        // A column named "tokens" that holds numbers is a set.
        ColumnProfile? tokens = TextGuess.NamedTokens(top);
        list = ListGuess.Of([.. top.Where(column => column != tokens)], nested);
        numbers = tokens is null ? CoordinateGuess.Of(top, id) : null;
        hash = HashGuess.Of(top, nested);
    }

    private bool HasEvidentText => text is { IsEvident: true };

    /// <summary>One loose number, or only such as <c>_score</c> and <c>width</c>.</summary>
    private bool NumbersAreWeak =>
        numbers is null
        || (
            !numbers.IsEvident
            && numbers.Columns.Count(column => !column.IsAttribute() && column != hash?.Columns[0]) < 2
        );

    public static Guess Of(SampledColumns columns, ColumnProfile? id, ReadOptions options)
    {
        var candidates = new ValueGuess(columns, id, options);
        Guess? chosen = options.Sets switch
        {
            true => candidates.text,
            false => candidates.ForVectorMetric(),
            null when options.Threshold == ThresholdHint.Similarity => candidates.ForSimilarity(),
            null => candidates.ForAnyMetric(),
        };
        return candidates.BlankText(columns, chosen) is { } blank ? throw blank
            : chosen is null ? throw candidates.NoneFound()
            : chosen.Doubt is { } doubt ? throw doubt
            : chosen;
    }

    /// <summary>The likelier of a list in one cell and a number in each of several.</summary>
    private Guess? Vector()
    {
        if (list is null || numbers is null)
        {
            return list ?? numbers;
        }

        if (list.IsNested && !ColumnNames.IsVector(top.First(column => column.Index == list.Columns[0].Index).Name))
        {
            bool named = list.Columns[0].IsNamedLikeVector();
            return NumbersAreWeak || (named && !numbers.IsEvident) ? list : numbers;
        }

        bool givesWay = CoordinateGuess.Series(top).Length > 0 || (list.Columns[0].IsAnnotation() && numbers.IsEvident);
        return givesWay && !ColumnNames.IsVector(list.Columns[0].Name) ? numbers : list;
    }

    private Guess? ForVectorMetric()
    {
        Guess? vector = Vector();
        if (vector is null || vector != numbers)
        {
            return vector ?? ExportedHex();
        }

        bool describeText = NumbersAreWeak && HasEvidentText && options.Dim != numbers.Columns.Length;
        return ExportedHex() ?? (describeText || IsLoneAttribute() ? throw UnlikelyNumbers() : vector);
    }

    private Guess? ForAnyMetric()
    {
        Guess? vector = Vector();
        if (vector is not null && vector == list && !ListGivesWayToText())
        {
            return vector;
        }

        if ((ExportedHex() ?? LikelyHash()) is { } bits)
        {
            return bits;
        }

        if (numbers is null || NumbersGiveWayToText())
        {
            return TextWithNotes();
        }

        return IsLoneAttribute() ? throw UnlikelyNumbers() : numbers;
    }

    /// <summary>
    /// A similarity is Jaccard's for text and the cosine for vectors, so a file with both needs the metric.
    /// </summary>
    private Guess? ForSimilarity()
    {
        Guess? vector = Vector();
        if (vector is null || text is null)
        {
            return vector == numbers && IsLoneAttribute() ? throw UnlikelyNumbers() : vector ?? ExportedHex() ?? text;
        }

        bool textIsLikely = text.IsEvident || !text.IsTag;
        bool vectorIsLikely =
            vector == list
                ? vector.IsEvident || (!text.IsEvident && !vector.Columns[0].IsAnnotation())
                : !NumbersAreWeak && !NumbersGiveWayToText();
        if (vector == list && text.IsEvident && ListGivesWayToText())
        {
            vectorIsLikely = false;
        }

        if (!vectorIsLikely)
        {
            return textIsLikely || vector == numbers ? TextWithNotes() : vector;
        }

        if (!textIsLikely || (vector.IsEvident && !text.IsEvident))
        {
            return vector;
        }

        throw RefusalException.BadInput(
            $"it holds vectors, in {vector.Label}, and text, in {text.Label}. "
                + "Give --metric cosine for the vectors, or --metric jaccard for the text."
        );
    }

    /// <summary>Labels and token ids describe a text. So does what is nested beside a text that is not.</summary>
    private bool ListGivesWayToText() =>
        text is { IsEvident: true }
        && !(list!.IsEvident && !list.Columns[0].Path.IsNested)
        && (
            list.Columns[0].IsAnnotation() && !list.IsEvident || (list.IsNested && (!text.IsNested || !list.IsEvident))
        );

    private bool NumbersGiveWayToText() =>
        text is { IsEvident: true } && numbers is { IsEvident: false, Columns.Length: < FewestNumbersBesideText };

    /// <summary>The column <c>hex</c>, as the HTTP interface names bits.</summary>
    private Guess? ExportedHex() =>
        top.FirstOrDefault(column => ColumnNames.Key(column.Name) == "hex" && column.Kind != CellKind.Empty) is { } hex
            ? new Guess(ValueKind.Hex, hex)
            : null;

    private Guess? LikelyHash()
    {
        if (hash is null || numbers is { IsEvident: true })
        {
            return null;
        }

        ColumnProfile column = hash.Columns[0];
        bool beatsNumbers = NumbersAreWeak || column.IsPerceptualHash();
        if (options.Threshold == ThresholdHint.DistanceFromOne)
        {
            // Under Jaccard every pair would be within that distance, so no text is meant.
            bool isHash =
                hash.IsEvident
                || (HashGuess.IsLong(column) && (column.Kind == CellKind.Text || numbers?.Columns.Length == 1));
            return beatsNumbers && isHash ? hash : null;
        }

        bool beatsText =
            text is null or { IsTag: true }
            || text.Columns[0] == column
            || (!text.IsEvident && text.Columns[0].MeanLength <= column.MeanLength);
        return hash.IsEvident && beatsNumbers && beatsText ? hash : null;
    }

    private Guess? TextWithNotes()
    {
        Guess? passedOver =
            list is { IsEvident: true } ? list
            : numbers is { Columns.Length: > 1 } ? numbers
            : null;
        return text is null || passedOver is null
            ? text
            : text with
            {
                Notes =
                [
                    .. text.Notes,
                    $"the value is the text in {text.Label}, and the numbers are metadata. "
                        + "To search by them, give --vector-columns.",
                ],
            };
    }

    /// <summary>A single number that describes its row or never changes, in a table that holds more.</summary>
    private bool IsLoneAttribute() =>
        options.Dim != 1
        && numbers is { Columns: [var only] }
        && top.Any(column => column != only && column.Kind is not (CellKind.Empty or CellKind.Number))
        && (only.IsRepetitive() || (only.IsAttribute() && top.Any(column => column.Kind == CellKind.Other)));

    /// <summary>A column that is named as the text and holds none shows a failed export, so nothing stands in for it.</summary>
    private RefusalException? BlankText(SampledColumns columns, Guess? chosen)
    {
        ColumnProfile? blank = top.Concat(columns.Nested)
            .FirstOrDefault(column => ColumnNames.IsText(column.Name) && column.IsBlank);
        bool standsByItself = chosen switch
        {
            null => false,
            { Kind: ValueKind.Text, Columns: [var other, ..] } => !other.IsBlank
                && (
                    other.HoldsConversations
                    || (ColumnNames.IsText(other.Name) && ColumnNames.Key(blank?.FullName ?? "") != "text")
                ),
            _ => chosen.IsEvident || chosen == list || chosen.Kind == ValueKind.Hex,
        };
        return blank is null || standsByItself || table.HasFixedColumns || options.Sets == false
            ? null
            : RefusalException.BadInput(
                $"column {blank.Label} is empty in the first {columns.Rows.Count:N0} rows. "
                    + "Name the column to compare with --text-column or --vector-columns."
            );
    }

    private RefusalException UnlikelyNumbers() =>
        RefusalException.BadInput(
            $"its only numbers are in {numbers!.Label}, which do not look like a vector. "
                + "Pick the coordinates with --vector-columns; text needs --metric jaccard."
        );

    private RefusalException NoneFound() =>
        RefusalException.BadInput(
            options.Sets switch
            {
                true => $"the metric jaccard needs text or tokens, and this file of {table.Description} shows none. "
                    + "Pick a column with --text-column.",
                false => $"the metric needs vectors, and this file of {table.Description} shows none. "
                    + "Pick columns with --vector-columns; text needs --metric jaccard.",
                null => $"this file of {table.Description} shows neither vectors nor text. "
                    + "Pick columns with --vector-columns or --text-column.",
            }
        );
}
