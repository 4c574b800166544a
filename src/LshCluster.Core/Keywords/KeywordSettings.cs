using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Words;

namespace LshCluster.Core.Keywords;

/// <summary>Whose words are indexed, and how they are stemmed.</summary>
public sealed class KeywordSettings(IReadOnlyList<string> fields, string language)
{
    /// <summary>Under <c>jaccard</c> this name also stands for a point's own text.</summary>
    public const string OwnText = "text";

    private const int MostFields = 32;
    private const int LongestName = 512;

    public IReadOnlyList<string> FieldNames => fields;

    public string Language => language;

    /// <summary>Null for a collection without keywords.</summary>
    public static KeywordSettings? Of(CollectionSettings resolved) =>
        resolved is { Keywords: { } names, Language: { } stemmed } ? new(names, stemmed) : null;

    public bool IsSame(KeywordSettings? other) => language == other?.Language && fields.SequenceEqual(other.FieldNames);

    /// <summary>Checks the two settings and fills in the language. No fields mean no keywords.</summary>
    internal static CollectionSettings Resolve(CollectionSettings given)
    {
        if (given.Keywords is not [_, ..] names)
        {
            return given.Language is null or Languages.None
                ? given with
                {
                    Keywords = null,
                    Language = null,
                }
                : throw RefusalException.BadInput("language applies only with keywords; drop it, or name some fields");
        }

        if (
            names.Count > MostFields
            || names.Distinct().Count() < names.Count
            || names.Any(name => name?.Length > LongestName)
        )
        {
            throw RefusalException.BadInput(
                $"keywords takes up to {MostFields} different fields, with names of up to {LongestName} characters"
            );
        }

        foreach (var (at, name) in names.Index())
        {
            FieldReader.CheckName(name, $"keywords[{at}]");
        }

        return given.Language is null || Languages.Names.Contains(given.Language)
            ? given with
            {
                Language = given.Language ?? Languages.None,
            }
            : throw RefusalException.BadInput(
                $"language {given.Language} is unknown; use one of: {string.Join(", ", Languages.Names)}"
            );
    }
}
