using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;

namespace Certify.Methods.Shared.Inspection;

/// <summary>Finds which of a method's forms of input a model takes, such as with or without a channel that marks hidden pixels.</summary>
internal static class InputChoice
{
    /// <summary>
    /// Inspects the model with the first form that it runs on. A TorchScript file does not state its input, so it is tried.
    /// </summary>
    /// <exception cref="InputException">It takes none; the message is that of the first.</exception>
    public static (TForm Form, ClassifierInspection Inspection) Inspect<TOptions, TForm>(
        Settings<TOptions> settings, IReadOnlyList<TForm> forms, Func<TForm, ModelNeeds> needs, IWorkspace workspace, Findings findings)
        where TForm : struct
    {
        try
        {
            return (forms[0], ClassifierInspection.Of(settings, needs(forms[0]), workspace, findings));
        }
        catch (InputException) when (forms.Count > 1)
        {
            if (Fitting(settings, forms, needs, workspace) is not { } form || form.Equals(forms[0]))
            {
                throw;
            }

            return (form, ClassifierInspection.Of(settings, needs(form), workspace, findings));
        }
        catch (InputException error) when (needs(forms[0]).InputShape is not null)
        {
            var plain = needs(forms[0]) with { InputShape = null, Noise = (_, _, input, destination) => input.Values.CopyTo(destination) };
            if (Fitting(settings, forms, needs, workspace) is not null || Fitting(settings, forms, _ => plain, workspace) is null)
            {
                throw;
            }

            throw new InputException(
                $"{settings.Model!.Path} takes the data's own channels, and the method's encoding or indicator adds more. "
                + "Leave that option out, or use a model that was trained with it.",
                error);
        }
    }

    private static TForm? Fitting<TOptions, TForm>(
        Settings<TOptions> settings, IReadOnlyList<TForm> forms, Func<TForm, ModelNeeds> needs, IWorkspace workspace)
        where TForm : struct
    {
        using var model = new ModelInspection(settings, needs(forms[0]), workspace);
        foreach (var channels in new int?[] { null, 1 })
        {
            using var data = DataSets.OpenClassification(settings.Data, workspace.Files, channels);
            var input = TrialInputs.Of(data, 1)[0].Input;
            foreach (var form in forms)
            {
                try
                {
                    model.Answer(ClassifierInspection.Perturb(input, needs(form), 0));
                    return form;
                }
                catch (InputException)
                {
                    // The next form may fit.
                }
            }
        }

        return null;
    }
}
